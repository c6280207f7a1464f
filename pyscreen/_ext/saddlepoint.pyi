from typing import Any

from pyscreen._typing import Floats, Indices

def adjust(
    x: Floats,
    columns: Indices,
    z: Floats,
    h: Floats,
    k: int,
    r: Floats,
    cumulants: Floats,
    strata: Indices | None,
    shares: Floats,
    counts: Floats | None,
) -> tuple[Floats, Floats]: ...
def log_tails(a: Floats, u: Floats, law: Any, nearest: float, counts: Floats | None) -> Floats: ...
