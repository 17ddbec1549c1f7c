<?xml version="1.0" encoding="UTF-8"?>
<ndm xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
  <omm id="CCSDS_OMM_VERS" version="2.0">
    <header><CREATION_DATE>2027-02-14T09:00:00</CREATION_DATE><ORIGINATOR>TEST</ORIGINATOR></header>
    <body><segment>
      <metadata>
        <OBJECT_NAME>HERON 2 (GREY)</OBJECT_NAME>
        <OBJECT_ID>2027-012C</OBJECT_ID>
        <CENTER_NAME>EARTH</CENTER_NAME>
        <REF_FRAME>TEME</REF_FRAME>
        <TIME_SYSTEM>UTC</TIME_SYSTEM>
        <MEAN_ELEMENT_THEORY>SGP4</MEAN_ELEMENT_THEORY>
      </metadata>
      <data>
      <meanElements>
        <EPOCH>2027-02-14T07:30:00.000000</EPOCH>
        <MEAN_MOTION>15.12345678</MEAN_MOTION>
        <ECCENTRICITY>0.0014142</ECCENTRICITY>
        <INCLINATION>97.6123</INCLINATION>
        <RA_OF_ASC_NODE>141.2345</RA_OF_ASC_NODE>
        <ARG_OF_PERICENTER>95.6789</ARG_OF_PERICENTER>
        <MEAN_ANOMALY>215.4321</MEAN_ANOMALY>
      </meanElements>
      <tleParameters>
        <EPHEMERIS_TYPE>0</EPHEMERIS_TYPE>
        <CLASSIFICATION_TYPE>U</CLASSIFICATION_TYPE>
        <NORAD_CAT_ID>112345</NORAD_CAT_ID>
        <ELEMENT_SET_NO>999</ELEMENT_SET_NO>
        <REV_AT_EPOCH>432</REV_AT_EPOCH>
        <BSTAR>0.00031415</BSTAR>
        <MEAN_MOTION_DOT>7.21e-05</MEAN_MOTION_DOT>
        <MEAN_MOTION_DDOT>0</MEAN_MOTION_DDOT>
      </tleParameters>
      </data>
    </segment></body>
  </omm>
</ndm>
