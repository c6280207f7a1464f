from pyscreen._statistics.sorting import SortPlan
from pyscreen._typing import Flags, Floats, Indices

def column_sums(
    x: object, rows: Floats, position: Indices, gaps: Floats | None, plan: SortPlan, kind: str
) -> tuple[Floats, Floats, Flags]: ...
def pair_sums(x: object, strip: Floats) -> Floats: ...
