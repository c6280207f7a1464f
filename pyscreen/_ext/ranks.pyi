from pyscreen._statistics.sorting import SortPlan
from pyscreen._typing import Flags, Floats, Indices

def rank_sums(
    x: Floats, position: Indices, y: Floats, levels: Indices | None, plan: SortPlan
) -> tuple[Floats, Flags]: ...
