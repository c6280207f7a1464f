from pyscreen._typing import Flags, Floats, Indices

def robust_scores(
    x: object, position: Indices, ends: Indices, w: Floats, z: Floats, h: Floats, k: int
) -> tuple[Floats, Flags]: ...
