"""The test on the phases of G and C, against LAPACK's eigenvalues."""

import numpy as np
import pytest
from scipy.linalg import eigvals

from circuitsim.analysis.stability.blocks import Block
from circuitsim.analysis.stability.small_phase import has_small_phase
from circuitsim.equations.entries import Entries


def block(g, c):
    matrices = (np.array(each, dtype=float) for each in (g, c))
    return Block(np.arange(len(g)), *(Entries(*each.nonzero(), each[each.nonzero()]) for each in matrices))


def test_no_pencil_with_a_growing_pole_passes():
    random, passed, growing = np.random.default_rng(0), 0, 0
    for _ in range(400):
        g, c = (np.eye(4) + 10 ** random.uniform(-3, 0.5) * random.normal(size=(4, 4)) for _ in range(2))
        grows, passes = eigvals(-g, c).real.max() >= 0, has_small_phase(block(g, c))
        assert not (grows and passes)
        passed, growing = passed + passes, growing + grows
    assert min(passed, growing) > 50


@pytest.mark.parametrize(
    ("g", "c", "passes"), [(0.099, -9.9, True), (0.102, -9.9, False), (0.099, -10.2, False), (0, 0, True)]
)
def test_two_rotations_whose_phases_add(g, c, passes):
    """The poles are −(1 ± jg)/(1 ± jc), which grow once g·c < −1."""
    assert has_small_phase(block([[1, g], [-g, 1]], [[1, c], [-c, 1]])) == passes


@pytest.mark.parametrize(
    ("g", "c", "passes"),
    [
        (np.eye(3), [[0.3, -0.1, -0.2], [-0.1, 0.1, 0], [-0.2, 0, 0.2]], True),
        (np.eye(2), [[1, 0], [0, 0]], True),
        (np.eye(2), np.zeros((2, 2)), True),
        (np.eye(2), [[1, 1], [0, 0]], False),
        (np.eye(2), [[1, -1], [-1, 1 - 1e-9]], False),
        ([[0.1 + 0.2, -0.3], [-0.3, 0.3]], np.eye(2), False),
    ],
    ids=["island", "bare node", "no charge", "one-way charge", "negative capacitor", "singular G"],
)
def test_singular_matrices(g, c, passes):
    assert has_small_phase(block(g, c)) == passes
