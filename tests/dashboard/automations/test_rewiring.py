import pytest
from hypothesis import given
from hypothesis import strategies as st

from sendara.automations.editing.rewiring import Wiring
from sendara.automations.model import outline
from sendara.automations.model.outline import FORKS, Node
from sendara.core.errors import SendaraError

# hello, ask (yes: gift, bye) (no: nudge)
TREE = [
    Node("hello", "email", "ask"),
    Node("ask", "branch", "gift", "nudge"),
    Node("gift", "email", "bye"),
    Node("bye", "email"),
    Node("nudge", "email"),
]


def written(nodes):
    def row(one):
        parts = [
            f"{place.node.key}{''.join(f'({row(path)})' for path in place.paths)}"
            if place.node
            else "|"
            for place in one.places
        ]
        return " ".join(parts + [f">{one.end.target}"] * (one.end.target != one.end.meeting))

    return row(outline.of(nodes))


def test_what_follows_goes_under_a_new_branchs_yes_and_after_a_new_split():
    assert (
        written(Wiring(TREE, FORKS).add("x", "branch", "gift:next"))
        == "hello ask(gift x(bye)())(nudge)"
    )
    assert (
        written(Wiring(TREE, FORKS).add("x", "split", "gift:next"))
        == "hello ask(gift x()() bye)(nudge)"
    )


@pytest.mark.parametrize(
    ("keeps", "left"), [("next", "hello gift bye"), ("otherwise", "hello nudge"), (None, "hello")]
)
def test_a_fork_is_removed_with_one_way_or_both(keeps, left):
    assert written(Wiring(TREE, ()).remove("ask", keeps)) == left


def test_a_branch_moves_with_its_no():
    assert written(Wiring(TREE, ()).move("ask", ":next")) == "ask(hello gift bye)(nudge)"
    assert written(Wiring(TREE, ()).move("ask", "gift:next")) == "hello gift ask(bye)(nudge)"


def test_a_step_moves_to_where_the_ways_meet_only_if_they_may():
    meeting = "bye:next nudge:next"
    joined = Wiring(TREE, FORKS).move("bye", meeting)
    assert written(joined) == "hello ask(gift)(nudge) bye"
    assert written(Wiring(joined, FORKS).lead("nudge", "next", None)) == written(TREE)
    with pytest.raises(SendaraError, match="not a place"):
        Wiring(TREE, ()).move("bye", meeting)


def test_no_way_can_lead_back_or_leave_a_step_behind():
    with pytest.raises(SendaraError, match="lead back"):
        Wiring(TREE, FORKS).lead("bye", "next", "ask")
    with pytest.raises(SendaraError, match="no path"):
        Wiring(TREE, FORKS).lead("gift", "next", None)


@given(st.sampled_from([(), ("split",)]), st.data())
def test_no_offered_change_loses_a_step_or_joins_ways_that_may_not(joining, data):
    nodes = []
    for number in range(12):
        wiring, keys = Wiring(nodes, joining), {node.key for node in nodes}
        key = data.draw(st.sampled_from([None, *sorted(keys)[: number // 2]]))
        if not (gaps := list(wiring.open_gaps(key))):
            continue
        gap = data.draw(st.sampled_from(gaps))
        kind = data.draw(st.sampled_from(["email", "branch", *joining]))
        nodes = wiring.move(key, gap) if key else wiring.add(f"s{number}", kind, gap)
        assert {node.key for node in nodes} == keys | {key or f"s{number}"}
        for row, _ in outline.of(nodes).rows():
            assert row.end.flows_on
            assert all(place.node and place.node.type != "branch" for place in row.places[:-1])


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=12))
def test_any_flow_has_each_step_and_each_link_drawn(leaps):
    def ahead(position, leap):
        return str(position + leap) if leap and position + leap < len(leaps) else None

    known = [
        Node(str(n), "branch", *(ahead(n, leap) for leap in pair)) for n, pair in enumerate(leaps)
    ]
    nodes = known[:1]
    for node in known[1:]:
        nodes += [node] * any(node.key in one.edges.values() for one in nodes)
    drawn = outline.of(nodes)
    assert sorted(drawn.nodes()) == sorted(nodes)
    links = {edge: target for node in nodes for edge, target in node.edges.items()}
    lines = {(edge, gap.target) for gap in drawn.gaps() for edge in gap.edges}
    assert lines == {*links.items(), (outline.START, "0")}
