from pyscreen._statistics.sorting import SortPlan
from pyscreen._typing import Flags, Floats, Indices

def rank_sums(x: Floats, y: Indices, plan: SortPlan, kendall: bool) -> tuple[Floats, Flags]: ...
