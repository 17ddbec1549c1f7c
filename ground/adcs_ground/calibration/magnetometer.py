"""Fits a magnetometer's offset and soft iron to readings taken in many attitudes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from adcs_interface.errors import InputError

LEAST_SAMPLES = 100
LEAST_COVERAGE = 0.5
# Of the field. A fit that leaves more has had something else to contend with.
WORST_RESIDUAL = 0.05
_BANDS, _SECTORS = 6, 8
_ENTRIES = np.triu_indices(3)
_OUTLIER_SIGMAS = 4
_ROUNDS = 30


@dataclass(frozen=True)
class Fit:
    """The true field is `soft_iron` times the reading less `offset_T`, in the sensor's axes."""

    offset_T: Any
    soft_iron: Any
    samples: int
    outliers: int
    # The part of 48 equal patches of the sphere that the field was seen in.
    coverage: float
    field_T: float
    residual_before_T: float
    residual_T: float


def _symmetric(entries: Any) -> Any:
    matrix = np.zeros((3, 3))
    matrix[_ENTRIES] = entries
    return matrix + np.triu(matrix, 1).T


def coverage(directions: Any) -> float:
    band = np.minimum((directions[:, 2] + 1) / 2 * _BANDS, _BANDS - 1).astype(int)
    sector = (np.arctan2(directions[:, 1], directions[:, 0]) / (2 * math.pi) % 1 * _SECTORS).astype(int) % _SECTORS
    return len(set(zip(band, sector, strict=True))) / (_BANDS * _SECTORS)


def _sphere(readings: Any, sizes: Any) -> tuple[Any, float]:
    """A first centre and gain, by linear least squares."""
    terms = np.column_stack([2 * readings, np.ones(len(readings)), sizes**2 - np.mean(sizes**2)])
    centre = np.linalg.lstsq(terms, np.sum(readings**2, axis=1))[0][:3]
    return centre, float(np.median(sizes) / max(np.median(np.linalg.norm(readings - centre, axis=1)), 1e-9))


def _refine(readings: Any, sizes: Any, centre: Any, gain: float) -> tuple[Any, Any, Any]:
    """Gauss-Newton on the error in size. Returns the centre, the matrix, and which readings were kept."""
    entries = (gain * np.eye(3))[_ENTRIES]
    rows, columns = _ENTRIES
    for _ in range(_ROUNDS):
        matrix, centred = _symmetric(entries), readings - centre
        lengths = np.linalg.norm(centred @ matrix, axis=1).clip(1e-9)
        along, errors = centred @ matrix / lengths[:, None], lengths - sizes
        kept = np.abs(errors) <= _OUTLIER_SIGMAS * 1.48 * np.median(np.abs(errors)) + 1e-6
        by_entries = along[:, rows] * centred[:, columns] + (rows != columns) * along[:, columns] * centred[:, rows]
        step = np.linalg.lstsq(np.hstack([by_entries, -along @ matrix])[kept], -errors[kept])[0]
        entries, centre = entries + step[:6], centre + step[6:]
    return centre, _symmetric(entries), kept


def fit(readings_T: Any, sizes_T: Any = None) -> Fit:
    """`sizes_T` is the true field's size, for all readings or for each. Without it, the mean gain is taken to be 1."""
    readings_T = np.asarray(readings_T, float).reshape(-1, 3)
    # A reading that repeats is the same sample, sent twice.
    fresh = np.isfinite(readings_T).all(axis=1) & np.diff(readings_T, axis=0, prepend=0).any(axis=1)
    if fresh.sum() < LEAST_SAMPLES:
        raise InputError(f"only {fresh.sum()} readings were taken with the coils off, and {LEAST_SAMPLES} are needed")
    readings = readings_T[fresh] * 1e6
    sizes = np.broadcast_to(1.0 if sizes_T is None else np.multiply(sizes_T, 1e6), len(fresh))[fresh]
    centre, gain = _sphere(readings, sizes)
    # Readings that never left one attitude lie on a small sphere of their own noise.
    if np.linalg.norm(readings.std(axis=0)) < 2:
        raise InputError("the field hardly changed; turn the spacecraft through every attitude while it is read")
    directions = readings - centre
    covered = coverage(directions / np.linalg.norm(directions, axis=1, keepdims=True).clip(1e-9))
    if covered < LEAST_COVERAGE:
        raise InputError(
            f"the field was seen in {covered:.0%} of all directions, and {LEAST_COVERAGE:.0%} are needed; "
            "turn the spacecraft about each of its axes in turn"
        )
    centre, matrix, kept = _refine(readings, sizes, centre, gain)
    if sizes_T is None:
        scale = abs(np.linalg.det(matrix)) ** (-1 / 3)
        matrix, sizes = scale * matrix, scale * sizes

    def residual_T(field: Any) -> float:
        return 1e-6 * math.sqrt(np.mean((np.linalg.norm(field, axis=1) - sizes)[kept] ** 2))

    found = Fit(
        *(1e-6 * centre, matrix, int(kept.sum()), int((~kept).sum()), covered, 1e-6 * float(sizes.mean())),
        *(residual_T(readings), residual_T((readings - centre) @ matrix)),
    )
    if not found.residual_T < WORST_RESIDUAL * found.field_T or not 0.4 < min(np.linalg.eigvalsh(matrix)) < 2.5:
        raise InputError(
            f"no offset and soft iron fit these readings: {1e6 * found.residual_T:.2g} µT is left of a field of "
            f"{1e6 * found.field_T:.3g} µT. Keep steel and currents away, and check the field's size and the orbit"
        )
    return found
