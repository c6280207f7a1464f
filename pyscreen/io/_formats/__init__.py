"""One module for each kind of file, and the choice among them."""

from pyscreen.io._formats.opening import open_table

__all__ = ["open_table"]
