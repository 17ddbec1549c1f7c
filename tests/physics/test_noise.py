import numba
import numpy as np
import pytest

from adcs_hil.noise import Normals
from adcs_hil.physics import vectors


@pytest.mark.parametrize("seed", [[0, 0], [1, 1], [2**63, 1]])
def test_the_noise_is_numpys_stream(seed):
    blocks, normals = np.empty((100, 1024, 12)), Normals(seed)
    for block in blocks:
        normals.fill(block)
    assert np.array_equal(blocks, np.random.default_rng(seed).standard_normal(blocks.shape))
    # Both tails are drawn in a way of their own.
    assert blocks.min() < -4 and blocks.max() > 4


def test_a_plain_numba_function_can_call_the_simulators():
    assert numba.njit(lambda: vectors.length((2.0, 3.0, 6.0)))() == 7
