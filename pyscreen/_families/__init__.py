"""The families of models, a module each. This is the one place that turns a name into one."""

from __future__ import annotations

from typing import Any, Literal

from pyscreen._data.labels import require_three_rows
from pyscreen._data.matrix import Matrix
from pyscreen._data.survival import is_survival
from pyscreen._families.base import Family, Response
from pyscreen._families.binomial import BINOMIAL
from pyscreen._families.cox import COX
from pyscreen._families.finegray import FINE_GRAY
from pyscreen._families.gaussian import GAUSSIAN
from pyscreen._families.multinomial import MULTINOMIAL
from pyscreen._families.negbin import NEGBIN
from pyscreen._families.ordinal import ORDINAL
from pyscreen._families.poisson import POISSON
from pyscreen._options import one_of
from pyscreen._typing import Ties

__all__ = ["FAMILIES", "FamilyName", "family_for", "read_response", "read_unsettled"]

FamilyName = Literal[
    "gaussian", "binomial", "poisson", "multinomial", "cox", "negbin", "ordinal", "finegray"
]
FAMILIES: dict[str, Family] = {
    f.name: f for f in (GAUSSIAN, BINOMIAL, POISSON, MULTINOMIAL, COX, NEGBIN, ORDINAL, FINE_GRAY)
}


def family_for(name: Any, y: Any = None, ties: str | None = None) -> Family:
    """This family, or that of this name; without either, that which y calls for."""
    if name is None:
        family: Family = COX if is_survival(y) else GAUSSIAN
    else:
        family = name if isinstance(name, Family) else FAMILIES[one_of("family", name, FAMILIES)]
    return family if ties is None else family.with_ties(one_of("ties", ties, Ties))


def read_response(y: Any, matrix: Matrix, family: Family, lenient: bool = False) -> Response:
    """If `lenient`, it is settled only once the rows with a missing value are gone."""
    response = read_unsettled(y, matrix, family, lenient)
    return response if lenient else family.settled(response)


def read_unsettled(y: Any, matrix: Matrix, family: Family, lenient: bool = False) -> Response:
    """Not yet checked against the family. If `lenient`, a missing value is NaN."""
    require_three_rows(matrix)
    if is_survival(y) and not family.censored:
        raise ValueError(
            f"y is a survival response, which needs family='cox', not {family.name!r}."
        )
    return family.read(y, matrix, lenient)
