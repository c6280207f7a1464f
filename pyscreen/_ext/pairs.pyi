from pyscreen._typing import Array, Floats

class Sieve:
    count: int
    best: Floats
    partner: Array
    r: Floats
    code: Array
    def __init__(self, e: Floats, p: int, room: int, error: float, squares: bool) -> None: ...
    def sift(
        self,
        sums: Array,
        left: Floats,
        js: Array,
        right: Floats,
        ks: Array,
        diagonal: bool,
        floor: float,
    ) -> None: ...
