"""The queue of events."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from cbmstudy.farm.engine import events

OPTIONAL = [events.TEAM_RETURNS, events.TRIP_ENDS, events.SERVICE_FALLS_DUE, events.INSPECTION, events.WORK_BEGINS]
OF_TURBINES = (events.WORK_ENDS, events.PART_FAILS, events.DAMAGE_SHOWS, events.INSPECTION, events.WORK_BEGINS)


def stretch(node):
    """The share of the tree's width that lies below a node."""
    width = 2 ** (node.bit_length() - 1)
    return Fraction(node - width, width), Fraction(node + 1 - width, width)


@given(st.integers(1, 3000), st.integers(1, 40), st.integers(1, 21), st.frozensets(st.sampled_from(OPTIONAL)))
def test_no_slot_lies_below_another_and_the_kinds_keep_their_order(turbines, width, resources, unused):
    firsts, nodes = events.layout(turbines, turbines * width, resources, unused)
    sizes = dict.fromkeys(range(events.KINDS), resources) | dict.fromkeys(OF_TURBINES, turbines)
    sizes |= dict.fromkeys((events.TEAM_RETURNS, events.SERVICE_FALLS_DUE), turbines * width)
    reached = 0
    for kind, size in sizes.items():
        if kind not in unused:
            first, last = firsts[kind], firsts[kind] + size - 1
            assert first.bit_length() == last.bit_length()
            assert last ^ 1 < nodes
            assert stretch(first)[0] >= reached
            reached = stretch(last)[1]
