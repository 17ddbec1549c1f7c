"""Splitting the text of an orbit file into one record for each orbit. The content tells the format, not the name."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree import ElementTree

from .orbit_messages import KEYWORDS, Record

# What SatNOGS, Space-Track and others call the parts of a TLE.
_SYNONYMS = {
    **dict.fromkeys(("TLE0", "TLE_LINE0", "LINE0", "NAME"), "TLE0"),
    **dict.fromkeys(("TLE1", "TLE_LINE1", "LINE1"), "TLE1"),
    **dict.fromkeys(("TLE2", "TLE_LINE2", "LINE2"), "TLE2"),
}
_TLE_LINE = re.compile(r"[12]\s+\w?\d{1,5}[A-Za-z]?\s.{20}")
_KVN_LINE = re.compile(r"^[ \t]*(\w+)[ \t]*=(.*)", re.MULTILINE)
_CSV_HEADER = re.compile(r"^.*\b(MEAN[_ -]MOTION|TLE_?(LINE)?1)\b.*", re.MULTILINE | re.IGNORECASE)
_MARKUP_START = re.compile(r'^[ \t]*(<[?!A-Za-z]|\[\s*[{\]]|\{\s*["}])', re.MULTILINE)
# A title or a comment may stand above the data.
_HEAD_CHARACTERS = 8192


def records_in(text: str) -> list[Record]:
    """Raises ValueError for a fault in the syntax. The values are not judged, so a bad one spoils only its orbit."""
    head = text[:_HEAD_CHARACTERS]
    header, start = _CSV_HEADER.search(head), _MARKUP_START.search(head)
    # Below a table's header, markup is only the text of a cell.
    if start and not (header and header.end() < start.start() and "EPOCH" in header[0].upper()):
        found = (_from_xml if start[1].startswith("<") else _from_json)(text[start.start(1) :])
    elif any(keyword.upper() == "EPOCH" for keyword, _ in _KVN_LINE.findall(head)):
        found = _grouped((match[1], match[2]) for match in _KVN_LINE.finditer(text))
    elif header and (delimiter := max(",;\t|", key=header[0].count)) in header[0]:
        found = _from_csv(text[header.start() :], delimiter)
    else:
        found = _from_lines(text)
    return [record for record in found if record.keys() & {"EPOCH", "MEAN_MOTION", "TLE1", "TLE2"}]


def _keyword(name: str) -> str:
    """Empty for one that is not needed."""
    name = name.strip().upper().replace(" ", "_").replace("-", "_")
    return name if name in KEYWORDS else _SYNONYMS.get(name, "")


def _record(pairs: Iterable[tuple[str, Any]]) -> Record:
    record: dict[str, str] = {}
    for name, value in pairs:
        keyword = _keyword(name)
        text = str(value).strip() if keyword and value is not None else ""
        # A data frame writes whole numbers so, once their column has a gap.
        text = text.removesuffix(".0") if keyword in ("NORAD_CAT_ID", "EPHEMERIS_TYPE") else text
        if text and record.setdefault(keyword, text) != text:
            raise ValueError(f"{keyword} is given twice for one orbit, as {record[keyword]!r:.40} and {text!r:.40}")
    return record


def _grouped(pairs: Iterable[tuple[str, str]]) -> Iterator[Record]:
    """Messages that follow each other. Without their version lines, the first keyword comes round again."""
    message: list[tuple[str, str]] = []
    for name, value in pairs:
        keyword = _keyword(name)
        if message and (name.upper().startswith("CCSDS_") or keyword == message[0][0]):
            yield _record(message)
            message = []
        if keyword:
            message.append((keyword, value))
    yield _record(message)


def _from_xml(text: str) -> Iterator[Record]:
    if re.match(r"<(!doctype\s+)?html", text, re.IGNORECASE):
        raise ValueError("this is a web page; save the data that it links to")
    # Entities can only be declared there, so nothing is expanded or fetched.
    if "<!DOCTYPE" in text:
        raise ValueError("XML with a DOCTYPE is refused; an orbit message needs none")
    pairs: list[tuple[str, str]] = []
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text)):
            tag, unit = element.tag.rpartition("}")[2], element.get("units")
            if tag.lower() == "segment":
                yield _record(pairs)
                pairs = []
            elif _keyword(tag) and element.text:
                pairs.append((tag, element.text + (f"[{unit}]" if unit else "")))
            element.clear()
    except ElementTree.ParseError as error:
        raise ValueError(f"not valid XML: {error}") from None
    yield from _grouped(pairs)


def _from_json(text: str) -> list[Record]:
    """Every object counts, however it is wrapped, and several documents may follow each other."""
    found: list[Record] = []
    decoder = json.JSONDecoder(object_pairs_hook=lambda pairs: found.append(_record(pairs)), parse_float=str)
    position, more = 0, re.compile(r"\S")
    try:
        while start := more.search(text, position):
            _, position = decoder.raw_decode(text, start.start())
    except (json.JSONDecodeError, RecursionError) as error:
        raise ValueError(f"not valid JSON: {error}") from None
    return found


def _from_csv(text: str, delimiter: str) -> Iterator[Record]:
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        header = next(rows)
        if not text.partition("\n")[2].strip():
            raise ValueError("the table has a header and no rows")
        for row in rows:
            if any(map(str.strip, row[len(header) :])):
                raise ValueError(f"row {rows.line_num} has {len(row)} cells, and the header {len(header)}")
            if row != header:
                yield _record(zip(header, row, strict=False))
    except csv.Error as error:
        raise ValueError(f"not valid CSV: {error}") from None


def _from_lines(text: str) -> Iterator[Record]:
    """The line of other text just above a TLE is its name."""
    record: dict[str, str] = {}
    for line in filter(None, map(str.strip, text.splitlines())):
        part = f"TLE{line[0]}" if _TLE_LINE.match(line) else "TLE0"
        if record and part <= max(record):
            yield record
            record = {}
        record[part] = line
    yield record
