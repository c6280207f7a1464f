"""Partition-based screening: the groups to fit, and each column's best coefficient among them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from pyscreen._data.matrix import Groups, Matrix, name_columns
from pyscreen._data.views import Grouped
from pyscreen._families.likelihood import MOST_PARAMETERS
from pyscreen._inference.nulls import CLASSICAL, Null
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count, listing, warn
from pyscreen._procedures.grouped.reinforcement import SecondLook
from pyscreen._scores.base import Flag, Procedure, Scores, Statistic, Walker
from pyscreen._scores.by_column import GROUP
from pyscreen._scores.legend import Legend
from pyscreen._scores.tails import Bonferroni
from pyscreen._statistics.group_fits import RIDGE, GroupFits, Members
from pyscreen._typing import Array, Bools, Floats, Indices

__all__ = ["Options", "Partitioned", "size_limits"]

MOST_VALUES = 2**25  # of one group; a thread holds up to eight groups twice, in 4 GB
NEARLY_PERFECT = 1e-3  # a share of the deviance
INDICES = "partition", "partitions.columns"
RIDGED = "separated (the group has no finite maximum, or nearly none): fitted with a small ridge"
LABELS = {
    "coef": GroupFits.label,
    "weighted": f"{GroupFits.label}, times its deviance ratio",
    "wald": "absolute Wald statistic within the group",
    "semi_partial": "absolute semi-partial correlation within the block",
}


@dataclass(frozen=True)
class Options:
    score: str  # a key of LABELS
    max_size: int | None
    n_refinements: int
    null: Null = CLASSICAL
    reinforce: bool = False

    @property
    def by_tests(self) -> bool:
        return self.score in ("wald", "semi_partial")


@dataclass(frozen=True)
class Plan:
    """The fits of all partitions, largest first."""

    fits: Groups
    partition: Indices  # of each fit
    group: Indices  # its place in that partition


class Partitioned(Procedure):
    if_separated = "Their groups were fitted with a small ridge."

    def __init__(
        self, data: Dataset, partitions: list[Groups], options: Options, rng: np.random.Generator
    ) -> None:
        basis = data.basis()
        self.data, self.matrix = data, data.matrix
        self.partitions, self.options = partitions, options
        self.statistic = GroupFits(data.response, basis, data.missing == "omit")
        self.tested = options.null.tested(self.statistic, data)
        self.covariates_separate = self.statistic.covariates_separate
        self.label = LABELS[options.score] + ", reinforced" * options.reinforce
        self.limit, piece = size_limits(data, data.matrix.n - 1 - basis.spare, options.max_size)
        self.plan = _plan(partitions, self.limit, piece, options.n_refinements, rng)
        self._describe(piece)
        largest, n = int(self.plan.fits.sizes[0]), data.matrix.n
        if largest > 1 and largest * n > MOST_VALUES:
            raise ValueError(
                f"A group of {largest:,} columns on {n:,} rows is too large to fit in memory: the "
                f"limit is {MOST_VALUES:,} values. Pass max_size={max(1, MOST_VALUES // n)}, or "
                "use smaller groups."
            )

    def _describe(self, piece: int) -> None:
        sizes = np.concatenate([groups.sizes for groups in self.partitions])
        self.facts = {
            "groups": f"{len(sizes):,} in {count(len(self.partitions), 'partition')}, of "
            f"{sizes.min():,} to {count(sizes.max(), 'column')}"
        }
        self.notes = []
        if refined := np.count_nonzero(sizes > self.limit):
            self.notes.append(
                f"{count(refined, 'group')} above {self.limit:,} columns: "
                f"refined at random {count(self.options.n_refinements, 'time')}, into parts of at "
                f"most {piece:,}"
            )
        fitted, root = self.plan.fits.sizes, math.isqrt(self.matrix.n)
        if not self.options.by_tests and fitted[0] > 3 * max(root, fitted[len(fitted) // 2]):
            self.notes.append(
                f"The fits differ much in size, and large ones score high by chance. To even them "
                f"out, pass max_size={root}."
            )

    def run(self, walker: Walker) -> Scores:
        found = self._fit(walker, self.matrix, self.tested)
        self.second_look = partial(
            SecondLook, self.data, self.matrix, self.plan.fits, found.whole, walker
        )
        return found

    def warn_if_lost(self, kept: Bools) -> None:
        """After the run."""
        if (lost := self.second_look(only_strongest=True).lost(kept)).size:
            warn(
                f"Not kept, though the marginal evidence is overwhelming: "
                f"{listing(name_columns(self.matrix.names, lost))}. The other columns of a group "
                "can stand in for a strong one. Pass reinforce=True, or screen with sis too."
            )

    def rerun(self, walker: Walker, shuffled: Matrix) -> Scores:
        return self._fit(walker, shuffled, self.statistic)

    def _members(self, walker: Walker, matrix: Matrix, statistic: Statistic) -> Members:
        members = walker.score(Grouped(matrix, self.plan.fits), statistic)
        assert isinstance(members, Members)
        return members

    def _fit(self, walker: Walker, matrix: Matrix, statistic: Statistic) -> Combined:
        data, options, fits = self.data, self.options, self.plan.fits
        members = whole = self._members(walker, matrix, statistic)
        if options.score == "semi_partial" and not data.family.linear:
            whole = self._members(
                walker, matrix, GroupFits(data.response, data.basis(), one_step=True)
            )
        elif options.by_tests and statistic is self.tested and options.null.is_robust(data):
            whole = self._members(walker, matrix, self.statistic)  # no score depends on the null
        if options.by_tests:
            scores = np.abs(whole.wald if options.score == "wald" else whole.step)
        else:
            scores = members.score * (members.ratio if options.score == "weighted" else 1)
            # Only the ridge keeps a perfect fit's coefficients from outgrowing all others.
            scores /= np.maximum(1 - members.ratio * members.separated, NEARLY_PERFECT)
        if not options.reinforce:
            return Combined(members, whole, scores, self)
        look = SecondLook(data, matrix, fits, whole, walker)
        if options.by_tests:
            scores = look.reinforced(options.score == "wald")
        found = Combined(members, whole, scores, self)
        found.score = look.lifted(found.score)
        return found

    def covariate_coef(self) -> Floats:
        return self.statistic.covariate_coef()


def size_limits(data: Dataset, covariates: int, max_size: int | None) -> tuple[int, int]:
    """The largest group that is fitted whole, and the largest part of any other."""
    n, response = data.matrix.n, data.response
    possible = min(
        n - 2 - covariates, MOST_PARAMETERS - 1 - covariates + int(data.design.codes.max())
    )
    if max_size is not None:
        return (max(1, min(max_size, possible)),) * 2
    limit = min((n - covariates) // 2, possible, data.family.informative_rows(response))
    return max(1, limit), max(1, min(limit, math.isqrt(n)))


def _plan(
    partitions: list[Groups], limit: int, piece: int, repeats: int, rng: np.random.Generator
) -> Plan:
    entries = []  # columns, sizes, partition, groups
    for k, groups in enumerate(partitions):
        small = np.flatnonzero(groups.sizes <= limit)
        entries.append((groups.take(small).columns, groups.sizes[small], k, small))
        for g in np.flatnonzero(groups.sizes > limit):
            members = groups.columns[groups.starts[g] : groups.starts[g + 1]]
            for _ in range(repeats if piece > 1 else 1):
                labels = rng.permutation(len(members)) % -(-len(members) // piece)
                sizes, order = np.bincount(labels), np.argsort(labels, kind="stable")
                entries.append((members[order], sizes, k, np.full(len(sizes), g)))
    columns, sizes, group = (np.concatenate([entry[i] for entry in entries]) for i in (0, 1, 3))
    partition = np.concatenate([np.full(len(entry[1]), entry[2]) for entry in entries])
    order = np.argsort(-sizes, kind="stable")
    return Plan(Groups.of(columns, sizes).take(order), partition[order], group[order])


class Combined(Scores):
    """Each column has the findings of the fit that gives it the highest score."""

    legend = Legend((GROUP,), INDICES, flags={int(Flag.SEPARATED): RIDGED}, partitions="partitions")

    def __init__(
        self, members: Members, whole: Members, scores: Floats, method: Partitioned
    ) -> None:
        """`whole` has the statistics that the members' scores come from."""
        self.members, self.whole, self.plan, self.p = members, whole, method.plan, method.matrix.p
        self.partitions, self.limit, self.kind = (
            method.partitions,
            method.limit,
            method.options.score,
        )
        self.columns, self.fit = self.plan.fits.columns, self.plan.fits.owners
        self.best = _first_of_largest(self.columns, scores, self.p)
        self.score, self.coef = scores[self.best], members.coef[self.best]
        self.flag = members.flag[self.best]
        self.unit = members.unit[self.best]
        self.df, self.sizes = (
            a if a is None else a[self.best] for a in (members.df, members.sizes)
        )
        self.causes = None if members.causes is None else members.causes[self.best]
        self.flag[self.usable() & members.separated[self.best]] = Flag.SEPARATED

    def standard_errors(self) -> Floats:
        se = self.members.standard_errors()
        assert se is not None
        return np.where(self.marked(Flag.OK, Flag.ALIASED), se[self.best], np.nan)

    def _tests(self, among: Array | bool = True) -> Bonferroni:
        which = np.flatnonzero(self.members.usable() & among)
        return Bonferroni(self.members.tests(which), self.columns[which], self.p)

    @cached_property
    def tail(self) -> Bonferroni:  # type: ignore[override]
        return self._tests()

    def passing(self, level: float) -> int | None:
        if self.kind == "semi_partial":
            return None
        owners = self.plan.partition[self.fit]
        each = (self._tests(owners == k).small_pvalues(level) for k in range(len(self.partitions)))
        return min(int(np.sum(pvalues <= level)) for pvalues in each)

    @cached_property
    def details(self) -> dict[str, Any]:  # type: ignore[override]
        members, best, fit = self.members, self.best, self.fit[self.best]
        partition, group = self.plan.partition[fit], self.plan.group[fit]
        names = [groups.names or [] for groups in self.partitions]
        with np.errstate(divide="ignore", invalid="ignore"):  # a sandwich error can be 0
            wald = members.coef[best] / members.se[best]
        return {
            **({"semi_partial": self.whole.step[best]} if self.kind == "semi_partial" else {}),
            "se": members.se[best],
            "wald": wald,
            "deviance_ratio": members.ratio[best],
            "separated": self.marked(Flag.SEPARATED),
            "aliased": members.flag[best] == Flag.ALIASED,
            "partition": partition,
            "group": [names[k][g] for k, g in zip(partition.tolist(), group.tolist(), strict=True)],
            "partitions": [self._partition(k) for k in range(len(names))],
            "ridge": RIDGE,
        }

    def _partition(self, k: int) -> dict[str, Any]:
        groups, fits = self.partitions[k], np.flatnonzero(self.plan.partition == k)
        owner, first = self.plan.group[fits], self.plan.fits.starts[fits]

        def mean(values: Array) -> Floats:
            return np.bincount(owner, values[first]) / np.bincount(owner)

        return {
            "names": groups.names,
            "columns": groups.columns,
            "sizes": groups.sizes,
            "deviance_ratio": mean(self.members.ratio),
            "separated": mean(self.members.separated) > 0,
            "refined": groups.sizes > self.limit,
        }


def _first_of_largest(columns: Indices, scores: Floats, p: int) -> Indices:
    """For each of the p columns, the first of its places where the score is largest."""
    places = np.full(p, len(columns))
    if len(columns) == p:
        places[columns] = np.arange(p)
        return places
    largest = np.zeros(p)
    np.maximum.at(largest, columns, scores)
    found = np.flatnonzero(scores == largest[columns])
    np.minimum.at(places, columns[found], found)
    return places
