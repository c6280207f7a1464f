from pyscreen._statistics.sorting import SortPlan
from pyscreen._typing import Flags, Floats

def rank_sums(x: Floats, y: Floats, plan: SortPlan, kendall: bool) -> tuple[Floats, Flags]: ...
