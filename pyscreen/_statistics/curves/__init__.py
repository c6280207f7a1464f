"""Statistics of effects that are curved, act on a quantile, or vary with an index."""

__all__: list[str] = []
