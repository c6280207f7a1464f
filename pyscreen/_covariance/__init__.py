"""Procedures for linear models that use the correlations among the columns."""

__all__: list[str] = []
