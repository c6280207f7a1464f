"""Bands of a matrix as tasks of a Dask cluster. A worker reads its own columns.

Each task can be run again from the graph alone, which is how Dask survives a lost worker.
"""

import copy
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pyscreen._data.matrix import Groups, Matrix
from pyscreen._data.storages.stores import DaskMatrix
from pyscreen._data.views import Columns, View
from pyscreen._engine.progress import Progress
from pyscreen._engine.threads import single_threaded_blas
from pyscreen._typing import Array, Indices

__all__ = ["client_for", "run_on"]

Walk = Callable[[Matrix], list[Array] | None]  # None if it meets a value that is not finite
Piece = tuple[slice | Indices, Groups | None]  # the columns of one task, and their groups
MOST_TASKS = 10_000


def client_for(matrix: Matrix) -> Any:
    """The user's current client, if its workers can read this matrix for themselves."""
    distributed = sys.modules.get("distributed")
    if distributed is None or not _layers(matrix)[-1].portable:
        return None
    try:
        distributed.get_worker()
    except ValueError:  # this is not itself a task
        try:
            return distributed.Client.current()
        except ValueError:
            pass
    return None


def run_on(
    client: Any, matrix: Matrix, groups: Groups | None, walk: Walk, progress: bool | None
) -> list[Array] | None:
    import dask
    from distributed import as_completed

    *views, store = (_bare(layer) for layer in _layers(matrix))
    for view in views:
        view.source = None
    lazy = isinstance(store, DaskMatrix)
    shared, opened = (
        dask.delayed(v, traverse=False) for v in ((walk, views), [] if lazy else [store])
    )
    tasks, pieces = [], _pieces(matrix.p, groups, store.band, sum(client.nthreads().values()))
    for piece in pieces:
        part = store.delayed(piece[0]) if lazy else dask.delayed(_part)(opened, piece[0])
        tasks.append(dask.delayed(_walk_part)(shared, part, dask.delayed(piece, traverse=False)))
    with warnings.catch_warnings():  # it holds the design once, and none of X
        warnings.filterwarnings("ignore", "Sending large graph")
        futures, bar = client.compute(tasks), Progress(len(tasks), progress, "bands")
    try:
        for done, future in enumerate(as_completed(futures), 1):
            if future.result() is None:
                return None
            bar.show(done)
        return [np.concatenate(parts) for parts in zip(*client.gather(futures), strict=True)]
    finally:
        client.cancel(futures)
        bar.close()


def _layers(matrix: Matrix) -> list[Any]:
    """The views that keep the columns in place, and last the matrix under them."""
    return [matrix, *_layers(matrix.source)] if isinstance(matrix, View) else [matrix]


def _bare(layer: Any) -> Any:
    layer = copy.copy(layer)
    layer.names = layer.column_labels = layer.row_labels = layer.groups = layer.alleles = None
    return layer


def _pieces(p: int, groups: Groups | None, band: int, threads: int) -> list[Piece]:
    """Whole bands, unless that would leave threads idle."""
    width = min(band * -(-p // (band * MOST_TASKS)), max(8, -(-p // max(1, threads))))
    if groups is None:
        return [(slice(first, min(p, first + width)), None) for first in range(0, p, width)]
    cuts = np.flatnonzero(np.diff(groups.starts[:-1] // width)) + 1
    runs = [groups.take(which) for which in np.split(np.arange(len(groups)), cuts)]
    return [(run.span(), replace(run, columns=np.arange(len(run.columns)))) for run in runs]


def _part(opened: list[Matrix], columns: slice | Indices) -> Matrix:
    return Columns(copy.copy(opened[0]), columns)


def _walk_part(shared: tuple[Walk, list[View]], part: Matrix, piece: Piece) -> Any:
    (walk, views), (columns, groups) = shared, piece
    for view in reversed(views):
        part = view.over(part, columns)
    part.groups = groups
    with single_threaded_blas():
        return walk(part)
