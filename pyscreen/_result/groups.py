"""A result, summed up by groups of columns."""

from typing import Any

import numpy as np

from pyscreen._data.groups import read_partitions
from pyscreen._data.matrix import ArrayMatrix, Groups, name_columns
from pyscreen._options import whole_number
from pyscreen._result.findings import Findings

__all__ = ["group_table"]


def group_table(result: Findings, groups: Any, partition: int) -> Any:
    import pandas as pd

    found = dict(_partition(result, groups, whole_number("partition", partition, least=0)))
    names, members = found.pop("names"), Groups.of(found.pop("columns"), found.pop("sizes"))
    ranks = np.argsort(result.ranking)[members.columns] + 1
    kept, best = result.mask[members.columns], np.minimum.reduceat(ranks, members.starts[:-1])
    medians = pd.Series(ranks[kept]).groupby(members.owners[kept]).median()
    table = {
        "size": members.sizes,
        "selected": np.bincount(members.owners[kept], minlength=len(names)),
        "median_rank": medians.reindex(range(len(names))).to_numpy(float),
        "best_rank": best,
        "best": name_columns(result._names, result.ranking[best - 1]),
        **found,
    }
    frame = pd.DataFrame(table, pd.Index(names, name="group", tupleize_cols=False))
    return frame.iloc[np.lexsort((best, -table["selected"]))]


def _partition(result: Findings, groups: Any, partition: int) -> dict[str, Any]:
    if groups is not None:
        matrix = ArrayMatrix(np.empty((0, result.p)))
        matrix.names = result._names
        known = [
            {"names": one.names, "columns": one.columns, "sizes": one.sizes}
            for one in read_partitions(groups, matrix)
        ]
    elif result._legend.partitions:
        known = result.details[result._legend.partitions]
    else:
        raise ValueError(
            f"{result.method} fitted no partition. Pass the groups: a label for each column, or a "
            "dict from each group's name to its columns."
        )
    if partition >= len(known):
        raise ValueError(f"partition must lie between 0 and {len(known) - 1}; got {partition}.")
    return known[partition]
