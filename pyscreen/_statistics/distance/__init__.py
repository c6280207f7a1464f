"""Statistics of the distances among the rows."""

__all__: list[str] = []
