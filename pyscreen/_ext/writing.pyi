from collections.abc import Callable
from typing import Any

from pyscreen._typing import Array, Indices

def rows(
    columns: list[Array],
    order: Indices,
    spellers: list[Callable[[Any], str]],
    delimiter: int,
    within: bytes,
    leading: bytes,
) -> memoryview: ...
