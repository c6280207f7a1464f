"""Methods that score each column by itself."""

__all__: list[str] = []
