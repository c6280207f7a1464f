"""The progress bar."""

import sys
import time
from typing import Any

__all__ = ["Progress"]

DELAY = 2.0  # seconds before an unrequested bar appears


class Progress:
    """A bar on stderr: at once if `wanted`, never if not; for None, after DELAY on a terminal."""

    def __init__(self, total: int, wanted: bool | None, unit: str = "columns") -> None:
        self.total, self.unit = total, f" {unit}"
        self.bar: Any = None
        if wanted is None and getattr(sys.stderr, "isatty", bool)():
            self.due = time.monotonic() + DELAY
        else:
            self.due = 0.0 if wanted else float("inf")

    def show(self, done: int) -> None:
        if self.bar is not None:
            self.bar.update(done - self.bar.n)
        elif time.monotonic() >= self.due:
            from tqdm import tqdm

            # With miniters=1 tqdm's own thread never draws, which R's console would not survive.
            options = {"unit": self.unit, "unit_scale": True, "miniters": 1}
            self.bar = tqdm(total=self.total, initial=done, desc="screening", **options)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
