from pyscreen._statistics.distance.clouds import Cloud
from pyscreen._typing import Floats, Indices

def centring(points: Floats, caps: Floats, n: int) -> tuple[Floats, Floats]: ...
def strip(cloud: Cloud, first: int, last: int) -> Floats: ...
def group_sums(
    points: Floats,
    caps: Floats,
    starts: Indices,
    n: int,
    other: Cloud | None,
    with_triangles: bool,
) -> Floats: ...
