"""Second stages: models of many columns at once, and their predictions."""

__all__: list[str] = []
