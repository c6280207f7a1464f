"""The leukemia data of Golub et al. (1999)."""

import os
from typing import Any

import numpy as np

__all__ = ["golub_genes", "load_golub"]

FOLDER = os.path.join(os.path.dirname(__file__), "golub")


def load_golub() -> tuple[Any, Any]:
    """The expression of 3,051 genes in 38 leukemia samples, and the type of each sample.

    Golub et al. (1999) collected and classified the samples. The values were filtered,
    log-transformed and standardized by sample as in Dudoit, Fridlyand and Speed (2002), and come
    from the R package multtest under the LGPL; see the file NOTICE beside the data.

    Returns
    -------
    X : DataFrame of shape (38, 3051)
        The columns are named by probe accession; :func:`golub_genes` describes them.
    y : Series named "AML"
        0 for the 27 acute lymphoblastic and 1 for the 11 acute myeloid leukemias.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> X.shape, int(y.sum())
    ((38, 3051), 11)
    """
    import gzip

    import pandas as pd

    with gzip.open(os.path.join(FOLDER, "samples.csv.gz"), "rt", encoding="ascii") as file:
        names = file.readline().strip().split(",")
        values = np.loadtxt(file, delimiter=",")
    X = pd.DataFrame(values[:, 1:], columns=names[1:], copy=True)
    return X, pd.Series(values[:, 0].astype(np.int64), name=names[0])


def golub_genes() -> Any:
    """A Series of descriptions of the genes in :func:`load_golub`, indexed by accession.

    Examples
    --------
    >>> import pyscreen as ps
    >>> ps.datasets.golub_genes()["X95735_at"]
    'Zyxin'
    """
    import pandas as pd

    return pd.read_csv(os.path.join(FOLDER, "genes.csv.gz"), index_col="accession")["description"]
