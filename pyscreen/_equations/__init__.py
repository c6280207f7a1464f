"""Estimating equations: the interface, the built-in models, and their statistics."""

__all__: list[str] = []
