"""Which columns name the samples, and by which of them two files are joined."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from pyscreen._data.samples import ID, Join, Samples, join
from pyscreen._data.values import NO_LABEL, as_text, kind_of
from pyscreen._messages import count, listing, quote, warn
from pyscreen._typing import Indices
from pyscreen.io._table import Table, fold

__all__ = [
    "Identifier", "Side", "candidates", "identifiers", "join_tables", "warn_of_numbered_columns",
]  # fmt: skip

# What R, pandas and readr call a column of row names.
UNNAMED = re.compile(r"|unnamed: 0|\.\.\.1|row\.?names|__index_level_0__")
ROW_NUMBERS = re.compile(r"index|(row|obs)[ _.-]?(id|no|nr|number)?")
FAMILY, MEMBER = re.compile(r"fam(ily)?[ _.-]id"), re.compile(r"ind(ividual)?[ _.-]id")
DISTINCT = 0.9  # the least share of different values in a column that is guessed to hold IDs
MOST_CANDIDATES = 200  # columns of a file that are tried as its IDs


@dataclass(frozen=True)
class Identifier(Samples):
    column: int | None = None  # among the table's variables; None for the labels of its rows
    chosen: bool = False  # by the user
    guessed: bool = False  # only its values can show it to hold IDs

    @property
    def are_numbers(self) -> bool:
        return all(name.isdecimal() for name in self.ids if name)

    @property
    def mostly_differ(self) -> bool:
        return len(set(self.ids)) >= DISTINCT * len(self.ids)

    @property
    def as_bare(self) -> Samples:
        return Samples(self.owner, self.ids)


@dataclass(frozen=True)
class Side:
    """A table in a join."""

    table: Table
    ids: list[Identifier]
    used: set[int]  # the variables that have another role


def identifiers(table: Table, chosen: int | None, used: set[int]) -> list[Identifier]:
    """Those of the rows, the best first. None of their columns is a feature."""
    found = []
    if table.labels is not None:
        default = table.labels[:1] == ["0"] and Samples("", table.labels).counts_rows
        title = "sample" if table.features_in and not default else ""
        title = "iid" if table.plink or table.fids else title
        found.append(Identifier(table.path, table.labels, title, table.fids))
    if table.is_free and (table.names is not None or table.text is not None or chosen is not None):
        for j, name in enumerate(map(fold, table.columns.names)):
            # Only row numbers come before it.
            first = j == len(found) - (table.labels is not None) and all(
                f.is_bare_number for f in found
            )
            if j == chosen or (j not in used and _is_identifier(table, j, name, first)):
                row_names = first and (name == "x" or UNNAMED.fullmatch(name))
                title = "" if row_names or ROW_NUMBERS.fullmatch(name) else name
                found.append(Identifier(table.path, table.written(j), title, None, j, j == chosen))
    if chosen is not None and not any(one.chosen for one in found):
        found.append(replace(_of_variable(table, chosen), chosen=True, guessed=False))
    if any(FAMILY.fullmatch(one.title) for one in found):
        found = [replace(c, title=MEMBER.sub("iid", FAMILY.sub("fid", c.title))) for c in found]
    fids = next((one.ids for one in found if one.title == "fid"), None)
    found = [replace(one, fids=one.fids or fids) if one.title == "iid" else one for one in found]

    def rank(one: Identifier) -> tuple[bool, ...]:
        return not one.chosen, one.is_bare_number, bool(one.repeated), one.title == "fid"

    return sorted(found, key=rank)


def _of_variable(table: Table, j: int) -> Identifier:
    own = j < table.p * table.is_plain
    ids = table.written(j) if own else list(map(as_text, table.variable(j).tolist()))
    return Identifier(table.path, ids, fold(table.variables.names[j]), None, j, guessed=True)


def candidates(side: Side, names: set[str] | None = None) -> list[Identifier]:
    """The other columns that could hold IDs: text, and whole numbers that mostly differ.

    With `names`, numbers must nearly all differ, and have one of those names or lead the table.
    """
    table, taken = side.table, side.used | {one.column for one in side.ids}
    inner = table.p * table.is_plain
    own = range(inner * (table.is_free and table.names is not None))
    found: list[Identifier] = []
    for j in (j for j in (*own, *range(inner, len(table.variables.names))) if j not in taken):
        is_text = table.has_text[j] if j < inner else kind_of(table.variable(j)) != "numbers"
        if not is_text:
            if (
                names is not None
                and j not in range(inner)[:2]
                and fold(table.variables.names[j]) not in names
            ):
                continue
            values = table.values[:, j] if j < inner else table.variable(j).dropna().to_numpy(float)
            values = values[np.isfinite(values)]
            if (values % 1).any() or len(set(values)) < table.n * (
                0.5 if names is None else DISTINCT
            ):
                continue
        found.append(_of_variable(table, j))
        if len(found) == MOST_CANDIDATES:
            break
    return found


def _is_identifier(table: Table, j: int, name: str, first: bool) -> bool:
    if first and UNNAMED.fullmatch(name):
        return True
    if not first and not ID.fullmatch(name):
        return False
    values = table.values[:, j]
    if ID.fullmatch(name):
        return bool(table.has_text[j] or (values == np.floor(values)).all())
    if name == "x" and np.array_equal(values, np.arange(1, table.n + 1)):  # from write.csv, twice
        return True
    return bool(np.isnan(values).mean() > 0.5 and len(set(table.written(j))) > table.n / 2)


def warn_of_numbered_columns(table: Table, features: Indices) -> None:
    """Whole numbers that all differ look like IDs, unless the other features are like them."""
    if table.cells is None or table.n < 5:
        return
    ends = np.unique(np.r_[features[:10], features[-10:]])
    ordered = np.sort(table.values[:, ends], axis=0)
    steps = np.diff(ordered, axis=0)
    differ = (ordered == np.floor(ordered)).all(axis=0) & (steps > 0).all(axis=0)
    in_a_run = differ & (steps == 1).all(axis=0)
    suspects = ends[in_a_run | (differ & (ends == features[0]))]
    if 0 < len(suspects) <= 2 and (in_a_run.any() or differ.sum() == 1):
        warn(
            f"{quote(table.columns.names[suspects[0]])} in {table.path} is screened, but looks "
            "like an identifier: its whole numbers all differ. If it is one, pass it as id=."
        )


def join_tables(ours: Side, theirs: Side) -> tuple[Join, str]:
    """The rows that both have, and what they were matched by."""
    own, others = _columns_to_try(ours, theirs)
    found = _by_ids(own, others) or _by_row_numbers(own, others)
    if found is None:
        return _by_position(ours.table, theirs.table, own, others), "position"
    a, b = found.ours, found.theirs
    if found.doubtful.size:
        families = a.has_families != b.has_families and (a.has_families and not b.repeated)
        many = a.owner if families else b.owner
        raise ValueError(
            f"{many} has the sample {listing([a.ids[found.doubtful[0]]])} twice, which leaves "
            f"{count(found.doubtful.size, 'sample')} of {a.owner} in doubt. Keep one row, or give "
            "both files the columns FID and IID if the samples are of different families."
        )
    if found.lacking.size:
        unused = f" Only {b.owner} has {b.show(found.extra)}." if found.extra.size else ""
        warn(
            f"Left out {count(found.lacking.size, 'sample')} of {a.owner} that {b.owner} lacks: "
            f"{a.show(found.lacking, 5)}.{unused}"
        )
    if a.has_families and b.has_families:
        return found, "FID and IID"
    titles = dict.fromkeys([_title(ours.table, a), _title(theirs.table, b)])
    return found, " and ".join(titles)


def _title(table: Table, one: Samples) -> str:
    column = getattr(one, "column", None)
    if one.is_numbering:
        return "row number"
    return quote(table.variables.names[column]) if column is not None and one.title else "sample ID"


def _columns_to_try(ours: Side, theirs: Side) -> tuple[list[Identifier], list[Identifier]]:
    """A leading column of whole numbers, of one name in both files, holds their IDs."""
    more = candidates(ours, set(map(fold, theirs.table.variables.names)))
    if any(not one.as_bare.counts_rows and not one.is_numbering for one in ours.ids):
        more = [one for one in more if not one.are_numbers]
    both = more, candidates(theirs)
    first, second = (
        {c.title for c in side if c.are_numbers and c.column in (0, 1)} for side in both
    )
    tried = []
    for side, guesses in zip((ours, theirs), both, strict=True):
        every = side.ids + [replace(c, guessed=c.title not in first & second) for c in guesses]
        if any(one.fids for one in every):
            every = [one for one in every if one.chosen or one.title not in ("fid", "pat", "mat")]
        every = [one for one in every if one.chosen] or every
        tried.append(
            [replace(c, ids=[i * (i.lower() not in NO_LABEL) for i in c.ids]) for c in every]
        )
    return tried[0], tried[1]


def _by_ids(ours: list[Identifier], theirs: list[Identifier]) -> Join | None:
    """None if a side has no IDs. Columns that count the rows in both files come last."""
    ours, theirs = ([c for c in side if c.chosen or not c.is_numbering] for side in (ours, theirs))
    counters = None
    for found in _fits(ours, theirs):
        if not all(Samples("", side.ids).counts_rows for side in (found.ours, found.theirs)):
            return _with_warning(found)
        counters = counters or found
    a, b = (next((one for one in side if not one.guessed), None) for side in (ours, theirs))
    if counters:
        return counters
    if a is None or b is None:
        _refuse_poor_fits(ours, theirs)
        return None
    if a.has_families and b.has_families and (found := join(replace(a, fids=None), b)).rows.size:
        warn(
            f"No FID of {a.owner} ({a.show()}) fits that of {b.owner} ({b.show()}), so the files "
            "are joined by IID alone."
        )
        return found
    raise ValueError(
        f"No sample of {a.owner} ({a.show()}) is in {b.owner} ({b.show()}). Spell them alike, or "
        "name their column with id=."
    )


def _refuse_poor_fits(ours: list[Identifier], theirs: list[Identifier]) -> None:
    """Columns that look like the IDs of both files speak against going by position."""
    for a, b in product(*([one for one in side if one.mostly_differ] for side in (ours, theirs))):
        shared = len(join(a, b).rows)
        if a.title == b.title or (shared and not a.guessed and not a.as_bare.is_numbering):
            raise ValueError(
                f"{count(shared, 'sample')} of {a.owner} ({a.show()}) can be found in "
                f"{quote(b.title)} of {b.owner} ({b.show()}). Spell them alike, or name their "
                "column with id=."
            )


def _fits(ours: list[Identifier], theirs: list[Identifier]) -> Iterator[Join]:
    """First by columns of one name, and then by the only column whose values fit."""

    def fitting(own: Identifier, others: list[Identifier]) -> list[Join]:
        found = []
        for other in others:
            least = min(len(own.ids), len(other.ids)) / 2 if own.guessed or other.guessed else 0
            if len((one := join(own, other)).rows) > least * (own.are_numbers or own.guessed):
                found.append(one)
        return sorted(found, key=lambda one: -len(one.rows))

    for guessed in False, True:
        group = [c for c in ours if c.guessed == guessed and (c.mostly_differ or not guessed)]
        for own in group:
            if own.title and (own is ours[0] or own.mostly_differ):
                yield from fitting(own, [other for other in theirs if other.title == own.title])
        for own in group:
            # Small numbers fit by chance, so that is tried only with the best IDs of the table.
            loose = not (own.as_bare.is_numbering or (own.are_numbers and own.repeated))
            loose |= own is ours[0] and not guessed
            others = [other for other in theirs if loose or other.title == own.title]
            if found := fitting(own, others):
                best = set(found[0].pairs)
                rivals = [f for f in found if 2 * len(f.rows) > len(best) and set(f.pairs) - best]
                if rivals:
                    titles = [one.theirs.title or "row names" for one in (found[0], *rivals)]
                    raise ValueError(
                        f"Several columns of {theirs[0].owner} may be the sample IDs of "
                        f"{own.owner} ({own.show()}): {listing(titles)}. Pass id=."
                    )
                yield found[0]


def _with_warning(found: Join) -> Join:
    """Small numbers can fit by chance, as ranks or ages do."""
    a, b = found.ours, found.theirs
    if isinstance(b, Identifier) and b.guessed and a.title != b.title and b.as_bare.is_numbering:
        warn(
            f"{quote(b.title)} of {b.owner} is taken for the sample IDs, as its numbers fit those "
            f"of {a.owner}. Name the column with id= to be sure."
        )
    return found


def _by_row_numbers(ours: list[Identifier], theirs: list[Identifier]) -> Join | None:
    """Row numbers that were sorted or filtered tell the rows apart. They may start at 0 or 1."""
    known = [[one for one in side if not one.guessed] for side in (ours, theirs)]
    pairs = [(a, b) for a in known[0] for b in known[1] if a.is_numbering or b.is_numbering]
    for a, b in sorted(pairs, key=lambda pair: pair[0].is_numbering and pair[1].is_numbering):
        found, both = join(a, b), a.is_numbering and b.is_numbering
        if a.counts_rows and b.counts_rows:
            continue
        if both and found.lacking.size and _from_0_and_from_1(a.ids, b.ids):
            raise ValueError(
                f"{a.owner} and {b.owner} have only row numbers, in different orders, which start "
                "at 0 in one and at 1 in the other. Give both a column of sample IDs."
            )
        whole = not found.lacking.size and not (
            found.extra.size and (a.counts_rows or b.counts_rows)
        )
        if whole or (both and found.rows.size):
            plain = both and len(pairs) == 1 and not found.lacking.size
            if not plain and a.ids != b.ids:
                warn(f"{a.owner} and {b.owner} are joined by taking row numbers for sample IDs.")
            return found
    return None


def _from_0_and_from_1(*sides: list[str]) -> bool:
    low, high = sorted(sorted(map(int, ids)) for ids in sides)
    return low == list(range(len(low))) and high == [i + 1 for i in low]


def _by_position(
    table: Table, other: Table, ours: list[Identifier], theirs: list[Identifier]
) -> Join:
    def may_name_samples(one: Identifier) -> bool:
        leads = one.owner == other.path and one.column in (0, 1) and not one.as_bare.counts_rows
        likely = not one.repeated and (leads or not one.are_numbers)
        return likely if one.guessed else not one.counts_rows

    names = [list(filter(may_name_samples, side)) for side in (ours, theirs)]
    shown = [f"{side[0].owner} has {side[0].show()}" for side in names if side]
    if table.n != other.n:
        raise ValueError(
            f"{table.path} has {count(table.n, 'sample')} and {other.path} has {other.n:,}, with "
            f"no IDs to join them by{''.join(f'; {text}' for text in shown)}. Give both a column "
            "of sample IDs."
        )
    both = f"{table.path} and {other.path} are joined row by row"
    in_one_file = any(other.path == one.path for one in table.companions)
    if shown and not in_one_file and (names[1] or not other.features_in):
        warn(f"{both}, as they share no sample IDs: {'; '.join(shown)}.")
    elif not in_one_file and len({c.ids[0] for c in (*ours, *theirs) if c.counts_rows}) > 1:
        warn(f"{both}, though the row numbers start at 0 in one and at 1 in the other.")
    rows, numbers = np.arange(table.n), [str(i) for i in range(table.n)]
    return Join(Samples(table.path, numbers), Samples(other.path, numbers), rows, rows, rows[:0])
