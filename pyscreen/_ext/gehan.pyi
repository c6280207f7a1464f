from pyscreen._statistics.sorting import SortPlan
from pyscreen._typing import Flags, Floats

def slopes(x: object, y: Floats, event: Floats, plan: SortPlan) -> tuple[Floats, Flags]: ...
