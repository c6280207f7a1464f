"""Methods that make several passes over the columns."""

__all__: list[str] = []
