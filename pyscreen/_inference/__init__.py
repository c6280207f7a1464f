"""Nulls: the ways from a statistic to its p-values."""

__all__: list[str] = []
