from collections.abc import Sequence

from pyscreen._typing import Floats, Indices

class Objective:
    def __init__(self, outcome: object) -> None: ...
    def losses(self, eta: Floats) -> Floats: ...

class Sketch:
    keys: Floats
    def __init__(self, x: Floats, probe: Floats) -> None: ...

class Descent(Objective):
    loss: float
    sweeps: int
    def __init__(
        self,
        outcome: object,
        z: Floats,
        x: Floats,
        factor: Floats,
        shape: str,
        gamma: float,
        accelerated: bool,
        sketch: Sketch | None = None,
    ) -> None: ...
    def solve(self, cut: float, ridge: float, tolerance: float, floor: float, most: int) -> str: ...
    def residuals(self) -> Floats: ...
    def largest_cut(self) -> float: ...
    def solution(self) -> tuple[Indices, Floats, int]: ...

class NewtonDescent(Descent): ...

class GroupDescent(Descent):
    def __init__(
        self, outcome: object, parts: Sequence[object], z: Floats, x: Floats, factor: Floats
    ) -> None: ...
