"""Methods for several studies."""

__all__: list[str] = []
