"""Real data that ship with the package."""

from pyscreen.datasets._golub import golub_genes, load_golub

__all__ = ["golub_genes", "load_golub"]
