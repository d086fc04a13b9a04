import numpy as np
import pytest


@pytest.fixture
def quiet():
    """Interval arithmetic overflows on purpose, and leaves it to its caller to say so."""
    with np.errstate(all="ignore"):
        yield
