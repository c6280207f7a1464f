from pyscreen._typing import Flags, Floats, Indices

def squared_correlations(
    x: object,
    position: Indices,
    u: Floats,
    y: Floats,
    starts: Indices,
    ends: Indices,
    bandwidth: float,
) -> tuple[Floats, Flags]: ...
