"""Partitions of the columns, for :func:`pyscreen.partition_sis`.

Each function returns an integer label for each column. Labels count from 0, in the order of the
groups' first columns. None of them looks at the response.
"""

from pyscreen.partitions._correlation import by_correlation, by_threshold
from pyscreen.partitions._location import by_location
from pyscreen.partitions._random import at_random

__all__ = ["at_random", "by_correlation", "by_location", "by_threshold"]
