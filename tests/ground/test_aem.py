"""The attitude as CCSDS AEM, read back by ccsds-ndm-py and judged by Skyfield's frames."""

from datetime import UTC, datetime, timedelta

import ccsds_ndm
import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp
from skyfield.api import load
from skyfield.sgp4lib import TEME

from adcs_ground.recording import Recording, aem
from adcs_interface.errors import InputError
from flying import adcs, attitudes
from ground.rig import packet, record

START = datetime(2027, 6, 21, 14, 11, tzinfo=UTC)


def segments_of(path):
    message = ccsds_ndm.from_file(str(path))
    message.validate()
    return message.segments


def seconds(segment):
    times = [datetime.fromisoformat(state.epoch).replace(tzinfo=UTC) for state in segment.data.attitude_states]
    return [(time - START) / timedelta(seconds=1) for time in times]


def in_teme(segment):
    """The standard's quaternion, scalar last, turns the axes of frame A into those of frame B."""
    assert (segment.metadata.ref_frame_a, segment.metadata.ref_frame_b) == ("EME2000", "SC_BODY_1")
    to_teme = Rotation.from_matrix(TEME.rotation_at(load.timescale().from_datetime(START)))
    return to_teme * Rotation.from_quat(segment.data.attitude_states_numpy)


@pytest.fixture
def truth(orbit_results):
    return np.genfromtxt(orbit_results / "history.csv", delimiter=",", names=True)


def test_a_runs_folder_gives_the_truth_in_j2000(orbit_results, truth):
    options = ("--name", "HERON 2", "--object-id", "2027-012C", "--out", "true.aem")
    adcs("export", orbit_results, "--format", "aem", *options, check=True)
    (segment,) = segments_of("true.aem")
    assert (segment.metadata.object_name, segment.metadata.object_id) == ("HERON 2", "2027-012C")
    assert seconds(segment) == pytest.approx(truth["t_s"], abs=0.002)
    assert 3600 * np.degrees((in_teme(segment).inv() * attitudes(truth)).magnitude().max()) < 0.01


def test_a_recording_gives_the_estimate_by_the_boards_clock(orbit_results, truth, tmp_path):
    aem.from_recording(Recording(orbit_results), tmp_path / "measured.aem")
    (segment,) = segments_of("measured.aem")
    assert seconds(segment)[0] < 2 and seconds(segment)[-1] > 58
    true = Slerp(truth["t_s"], attitudes(truth))(seconds(segment))
    assert np.degrees((true[0].inv() * true[-1]).magnitude()) > 45
    assert np.degrees((in_teme(segment).inv() * true).magnitude().max()) < 2


def test_gaps_start_segments_and_the_sign_never_jumps(tmp_path):
    def attitude(tick, valid=1, w=1):
        return packet("attitude", tick=tick % 2**29, attitude_valid=valid, attitude_wxyz=[w, 0, 0, 0])

    # The counter of ticks wraps a second after this.
    clock = {"tick": 2**29 - 250, "clock_day": 10033, "clock_time_ms": 51_060_000, "orbit_valid": 1}
    packets = [attitude(-300), packet("mission", **clock), attitude(-250), attitude(0, w=-1), attitude(0)]
    packets += [attitude(250, valid=0), attitude(500), attitude(750), attitude(10_000)]
    aem.from_recording(Recording(record(tmp_path / "a.mcap", [(1, raw) for raw in packets])), tmp_path / "a.aem")
    segments = segments_of("a.aem")
    assert list(map(seconds, segments)) == [[0, 1], [3, 4], [41]]
    assert all((segment.data.attitude_states_numpy[:, 3] > 0.99).all() for segment in segments)


def test_refusals_name_the_cause_and_write_nothing(results, orbit_results, tmp_path):
    path = tmp_path / "a.aem"
    for export in (lambda: aem.from_run(results, path), lambda: aem.from_recording(Recording(results), path)):
        with pytest.raises(InputError, match="no attitude in orbit"):
            export()
    with pytest.raises(InputError, match=r"OBJECT_NAME is .* printable ASCII"):
        aem.from_run(orbit_results, path, "A\nREF_FRAME_A = ITRF")
    assert not path.exists()
    path.write_text("precious")
    with pytest.raises(InputError, match="never overwritten"):
        aem.from_run(orbit_results, path)
    assert path.read_text() == "precious"
