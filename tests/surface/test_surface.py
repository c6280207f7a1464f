"""A program that was written against a release keeps working."""

import json

import pytest

from tests.surface.record import RELEASED, SIDES, R, broken


@pytest.mark.parametrize("side", SIDES)
def test_nothing_released_is_removed_or_reordered(side):
    if side == "r" and not R.exists():
        pytest.skip("a source archive lacks the R package")
    released = json.loads(RELEASED.read_text())[side]
    assert len(released) > 40
    assert broken(released, SIDES[side]()) == []


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (["x", "y=", "*keep=", "*null="], False),
        (["x=", "y=", "*keep="], False),
        (["x", "y="], True),
        (["y=", "x", "*keep="], True),
        (["x", "y=", "*null=", "*keep="], True),
        (["x", "*y=", "*keep="], True),
        (["x", "y", "*keep="], True),
        (["x", "y=", "*keep=", "*needed"], True),
        (None, True),
    ],
)
def test_what_counts_as_a_break(now, breaks):
    assert bool(broken({"f": ["x", "y=", "*keep="]}, {"f": now} if now else {})) == breaks
