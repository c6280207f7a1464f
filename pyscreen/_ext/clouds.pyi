from pyscreen._statistics.distance.clouds import Cloud
from pyscreen._typing import Floats, Indices

def centring(points: Floats, caps: Floats, n: int) -> tuple[Floats, Floats]: ...
def strip(cloud: Cloud, first: int, last: int) -> Floats: ...
def group_sums(
    block: Floats,
    columns: Indices,
    starts: Indices,
    scale: Floats,
    caps: Floats,
    other: Cloud | None,
    with_triangles: bool,
) -> Floats: ...
