from pyscreen._statistics.sorting import SortPlan
from pyscreen._typing import Flags, Floats, Indices

def class_sums(
    x: object,
    position: Indices,
    labels: Indices,
    factorials: Floats,
    shares: Floats,
    plan: SortPlan,
    method: str,
) -> tuple[Floats, Flags]: ...
def class_means(
    x: object, position: Indices, labels: Indices, sizes: Indices
) -> tuple[Floats, Floats, Flags]: ...
def xi_sums(
    x: object, position: Indices, ranks: Floats, total: float, plan: SortPlan
) -> tuple[Floats, Flags]: ...
