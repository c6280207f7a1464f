from pyscreen._statistics.sorting import SortPlan
from pyscreen._typing import Flags, Floats, Indices

def rank_sums(
    x: object, position: Indices, y: Floats, levels: Indices | None, untied: float, plan: SortPlan
) -> tuple[Floats, Flags]: ...
