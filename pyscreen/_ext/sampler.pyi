from pyscreen._typing import Floats, Indices

class Sampler:
    def __init__(
        self, products: Floats, size: float, ridge: float, odds: float, members: Indices
    ) -> None: ...
    def run(self, uniforms: Floats) -> tuple[Floats, Floats, Indices]: ...
