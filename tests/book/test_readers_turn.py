"""What a reader may do that the build does not: answer an exercise, or slide between positions."""

import ast
import contextlib
from collections import Counter

import pytest
import sympy as sp

from optionpapers.display import Slider
from optionpapers.display.live import _field
from optionpapers.pages import flow, loading
from optionpapers.publishing import sources
from optionpapers.symbolic.verdicts import listening

ROOT = sources.original()
PAGES = [flow.read(path) for path in sources.pages(ROOT)]


def having(*calls):
    pages = [page for page in PAGES if any(s.calls(*calls) for s in page.statements)]
    return [pytest.param(page, id=str(page.path.relative_to(ROOT / "book"))) for page in pages]


def test_each_chapter_has_three_exercises():
    asked = Counter(p.path.parent.name for p in PAGES for s in p.derivation if s.calls("check"))
    assert set(asked) == {page.path.parent.name for page in PAGES} and min(asked.values()) >= 3


@pytest.mark.parametrize("page", having("check"))
def test_an_exercise_takes_its_solution_and_no_other(page):
    names = loading.load(page).names
    for statement in (s for s in page.statements if s.calls("check")):
        (call,) = statement.calls("check")
        solution = names[ast.literal_eval(call.args[0])]
        with listening() as replies:
            for answer in (..., solution, sp.sympify(solution) + sp.Rational(1, 1000)):
                eval(statement.code, names | {ast.unparse(call.args[1]): answer})
        assert [reply.outcome for reply in replies] == ["your turn", "right", "not yet"]
        assert replies[2].text.startswith(("At $", "It gives"))


@pytest.mark.parametrize("page", having("explore", "explore_errors", "explorer"))
def test_every_slider_works_between_its_positions(page):
    names = {"__name__": "__main__"}
    last = [s for s in page.statements if s.calls("explore", "explore_errors", "explorer")]
    wanted = {cell for s in last for cell in (*flow.needs(page, s.block), s.block)}
    with contextlib.chdir(page.path.parent), listening():
        for statement in (s for s in page.statements if s.block in wanted):
            explorer = eval(statement.code, names)
            controls = getattr(explorer, "controls", {})
            fields = {name: _field(control) for name, control in controls.items()}
            for name, field in fields.items():
                if isinstance(controls[name], Slider) and hasattr(field.row, "children"):
                    box = field.row.children[1]
                    box.value = type(box.value)(box.min + 0.4321 * (box.max - box.min))
            if fields:
                assert explorer.panels_at({name: field.read() for name, field in fields.items()})
