"""The time that a proof may take."""

from __future__ import annotations

import time


class OutOfTimeError(Exception):
    """The budget ended before the search could start."""


class Budget:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTimeError
