"""The families of models, a module each."""

__all__: list[str] = []
