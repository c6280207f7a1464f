from pyscreen._typing import Array, Flags, Floats, Indices

def correlate(
    values: Floats, rows: Array, starts: Indices, y: Floats
) -> tuple[Floats, Floats, Flags]: ...
