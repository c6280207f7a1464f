"""Steps four and five: the result, its views, and the model that is refitted from it."""

__all__: list[str] = []
