"""Methods that fit many columns at once."""

__all__: list[str] = []
