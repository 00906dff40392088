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
        """Its own verdicts of the kind that sets its status."""
        return [entry for entry in self.own if entry.verdict.label == self.status]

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
    derived.sort(key=lambda node: min(book.index(e) for e in node.grounds))
    # A statement belongs to the first row that proves something of it, so there is no circle.
    owners = {s: node for node in premises for s in support.vouched_for(node.own[0], root)}
    for node in derived:
        met = {owners.get(s) for entry in node.grounds for s in support.behind(entry, root)}
        met |= {deeper for other in met if other for deeper in other.support}
        node.support = [other for other in premises + derived if other in met]
        for statement in (s for entry in node.grounds for s in support.vouched_for(entry, root)):
            owners.setdefault(statement, node)
    used = {other for node in derived for other in node.support}
    return [n for n in premises if n in used or n.own[0].verdict.paper == paper], results
