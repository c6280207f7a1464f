"""Step two: statistics, each prepared once from the response and then applied to blocks."""

__all__: list[str] = []
