"""One paper's map: a node for each premise and each row, joined by what rests on what."""

from dataclasses import dataclass, field
from pathlib import Path

from optionpapers.pages import support
from optionpapers.pages.rows import NO_VERDICT, NOT_COVERED, Row, deciding
from optionpapers.pages.support import Entry
from optionpapers.symbolic.verdicts import PREMISES


@dataclass(eq=False)
class Node:
    """A row with its own verdicts, the other verdicts that mention it, and all that it rests on."""

    row: Row
    own: list[Entry]
    remarks: list[Entry] = field(default_factory=list)
    support: list["Node"] = field(default_factory=list)

    @property
    def entry(self) -> Entry | None:
        """The verdict that sets its status."""
        verdict = deciding(entry.verdict for entry in self.own)
        return next((entry for entry in self.own if entry.verdict is verdict), None)

    @property
    def grounds(self) -> list[Entry]:
        """Its own proofs, and its verdicts of the kind that sets its status."""
        return [entry for entry in self.own if entry.verdict.label in (self.status, "proved")]

    @property
    def status(self) -> str:
        """The one word for it."""
        if self.entry:
            return self.entry.verdict.label
        return NOT_COVERED if self.row.uncovered else NO_VERDICT

    @property
    def parents(self) -> list["Node"]:
        """What it rests on directly, and not by way of something else."""
        return [n for n in self.support if not any(n in other.support for other in self.support)]


def chart(
    paper: str, rows: list[Row], book: list[Entry], root: Path
) -> tuple[list[Node], list[Node]]:
    """The paper's premises, and its rows. `book` holds every verdict, in reading order.

    A chapter that lists no rows gets one for each place that its checks name.
    """
    entries = [entry for entry in book if entry.verdict.paper == paper]
    checks = [entry for entry in entries if entry.verdict.kind not in PREMISES]
    first = {entry.verdict.place: entry.verdict.claim for entry in reversed(checks)}
    places = dict.fromkeys(entry.verdict.place for entry in checks)
    results = [
        Node(
            row,
            [entry for entry in entries if row.owns(entry.verdict)],
            [e for e in checks if row.is_mentioned(e.verdict) and not row.owns(e.verdict)],
        )
        for row in rows or [Row(place, first[place]) for place in places]
    ]
    premises = [
        Node(Row(entry.verdict.place, entry.verdict.claim), [entry])
        for entry in book
        if entry.verdict.kind in PREMISES
    ]
    derived = [node for node in results if node.own and node.status not in PREMISES]
    _join(premises, derived, checks, root)
    used = {other for node in derived for other in node.support}
    return [n for n in premises if n in used or n.own[0].verdict.paper == paper], results


def _join(premises: list[Node], results: list[Node], checks: list[Entry], root: Path) -> None:
    """Fill in each result's support. A statement belongs to the first rows to vouch for it."""
    owners = {s: [node] for node in premises for s in support.vouched_for(node.own[0], root)}
    beneath: dict[Node, set[Node]] = {node: set() for node in premises + results}
    for entry in checks:
        rows = [node for node in results if entry in node.grounds]
        if not rows:
            continue
        met = {node for s in support.behind(entry, root) for node in owners.get(s, [])} - set(rows)
        for node in rows:
            # Two rows may each use a part of the other. The later use is left out of the graph.
            below = [other for other in met if node not in beneath[other]]
            gained = {deeper for other in below for deeper in (other, *beneath[other])}
            for above in [node, *(other for other in results if node in beneath[other])]:
                beneath[above] |= gained
        for statement in support.vouched_for(entry, root):
            owners.setdefault(statement, rows)
    for node in results:
        node.support = [other for other in premises + results if other in beneath[node]]
