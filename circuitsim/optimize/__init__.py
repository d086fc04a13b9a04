"""The Newton family of methods, free of circuits: roots, minima and least squares."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from circuitsim.optimize.loop import Stop
    from circuitsim.optimize.minima import minimize
    from circuitsim.optimize.regression import least_squares, linear_least_squares
    from circuitsim.optimize.result import History, Kind, Result
    from circuitsim.optimize.roots import find_root

__all__ = [
    "History",
    "Kind",
    "Result",
    "Stop",
    "find_root",
    "least_squares",
    "linear_least_squares",
    "minimize",
]

# Every run of the simulator imports this package, so each name is loaded when first used.
_HOMES = {
    "History": "result",
    "Kind": "result",
    "Result": "result",
    "Stop": "loop",
    "find_root": "roots",
    "least_squares": "regression",
    "linear_least_squares": "regression",
    "minimize": "minima",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
