from pyscreen._typing import Flags, Floats, Indices

def correlate(
    x: Floats, order: Indices, rows: Floats, size: float
) -> tuple[Floats, Floats, Floats, Flags]: ...
