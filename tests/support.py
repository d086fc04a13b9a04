"""Short ways to state a circuit and what is expected of it."""

from pathlib import Path

import pytest

import circuitsim as cs

ROOT = Path(__file__).parent.parent
NETLISTS = ROOT / "netlists"


def deck(cards, **options):
    """A circuit from SPICE cards, with " | " for a line break."""
    return cs.loads("title\n" + cards.replace(" | ", "\n") + "\n", **options)


def solve(cards, **options):
    return cs.operating_point(deck(cards, **options))


def assert_voltages(point, expected, tolerance=1e-9):
    assert {name: point.voltages[name] for name in expected} == pytest.approx(
        expected, rel=tolerance, abs=1e-12
    )


def refusal(action, *arguments, **options):
    """The message of the InputError that the call must raise."""
    with pytest.raises(cs.InputError) as caught:
        action(*arguments, **options)
    assert caught.value.remedy
    return str(caught.value)
