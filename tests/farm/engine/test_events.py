"""The queue of events."""

from fractions import Fraction
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from cbmstudy.farm.engine import events

OPTIONAL = [events.TEAM_RETURNS, events.TRIP_ENDS, events.SERVICE_FALLS_DUE, events.INSPECTION, events.DAMAGE_SHOWS]
OF_TURBINES = (events.PART_FAILS, events.DAMAGE_SHOWS, events.INSPECTION)


def stretch(node):
    """The share of the tree's width that lies below a node."""
    width = 2 ** (node.bit_length() - 1)
    return Fraction(node - width, width), Fraction(node + 1 - width, width)


@given(
    st.integers(1, 3000),
    st.integers(1, 40),
    st.integers(1, 21),
    st.integers(1, 3000),
    st.frozensets(st.sampled_from(OPTIONAL)),
)
def test_no_leaf_lies_below_another(turbines, width, resources, teams, unused):
    firsts, nodes = events.layout(turbines, turbines * width, resources, teams, unused)
    sizes = dict.fromkeys(range(events.KINDS), resources) | dict.fromkeys(OF_TURBINES, turbines)
    sizes |= dict.fromkeys((events.TEAM_RETURNS, events.SERVICE_FALLS_DUE), turbines * width)
    sizes[events.WORK_ENDS], stretches = teams, []
    for kind in sizes.keys() - {*unused, events.WORK_BEGINS}:
        first, last = firsts[kind], firsts[kind] + sizes[kind] - 1
        assert first.bit_length() == last.bit_length()
        assert last | 1 < nodes
        stretches.append((stretch(first)[0], stretch(last)[1]))
    assert all(left[1] <= right[0] for left, right in pairwise(sorted(stretches)))
