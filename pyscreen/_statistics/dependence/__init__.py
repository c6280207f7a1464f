"""Measures of dependence that start from a sort of each column (_ext/dependence/)."""

__all__: list[str] = []
