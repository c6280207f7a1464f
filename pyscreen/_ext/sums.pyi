from pyscreen._data.blocks import Block
from pyscreen._typing import Floats

def sums(
    x: Block, rows: Floats, weights: Floats | None = None, gaps: tuple[Floats, int] | None = None
) -> Floats: ...
