"""A later page loads an earlier one's results, from the reader's own copy."""

import pytest

from optionpapers.pages import flow
from optionpapers.pages.running import run_page
from optionpapers.publishing import sources
from optionpapers.symbolic import CheckFailed

HEAD = "---\nkernelspec: {name: python3}\n---\n"
FIRST = """import sympy as sp
from optionpapers.symbolic import Checks
x, y = sp.symbols("x y")
area = Checks("Test").assume("(1)", "The area", "A", x**2 * y)
Checks("Test").proved("(2)", "It is even", area.subs(x, -x), area)"""


def write(book, name, *cells):
    path = book / "book" / f"{name}.md"
    path.write_text(HEAD + "".join(f"```{{code-cell}}\n{cell}\n```\n" for cell in cells))
    return path


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(sources.working_copy(tmp_path))
    return tmp_path


def area():
    from optionpapers.derived.first import area

    return str(area)


def test_a_result_follows_its_assumption_or_fails(book, edit):
    page = write(book, "first", FIRST, "import optionpapers\n1 / 0")
    assert area() == "x**2*y"
    edit(page, "x**2 * y", "-x**2 * y")
    assert area() == "-x**2*y"
    edit(page, "x**2", "x**3")
    with pytest.raises(CheckFailed, match=r"first.md, line 9: \(2\): It is even"):
        area()


def test_a_missing_page_a_missing_name_and_a_circle_are_named(book):
    with pytest.raises(ImportError, match="there is no page"):
        area()
    write(book, "first", "import numpy\narea = 1")
    with pytest.raises(ImportError, match=r"no derivation cell of first\.md defines 'area'"):
        area()
    write(book, "first", "from optionpapers.derived.second import area")
    write(book, "second", "from optionpapers.derived.first import area")
    with pytest.raises(ImportError, match="in a circle"):
        area()


def test_a_cell_that_rests_on_the_library_is_a_library_cell(book):
    cells = "import sympy as sp", "import numpy as np", "a = np.pi", "b = a", "a = sp.pi", "c = a"
    page = flow.read(write(book, "mine", *cells))
    assert [cell in page.library for cell in page.cells] == [False, True, True, True, False, False]
    assert flow.needs(page, page.cells[5]) == [page.cells[0], page.cells[4]]


def test_a_failure_names_its_line_and_sets_off_no_others(book):
    page = write(book, "mine", "a = 1\nb = a / 0\nc = 2", "d = b + 1", "e = d", "assert c == 3")
    assert run_page(page).failures == [
        "6: ZeroDivisionError: division by zero",
        "16: AssertionError: ",
    ]


def test_a_broken_role_and_a_broken_explorer_fail(book):
    explorer = (
        "from optionpapers.display import Note, Slider, explore\n"
        "explore(lambda x: Note(str(1 / x)), x=Slider('x', [0, 1], 0))"
    )
    page = write(book, "mine", explorer)
    page.write_text(page.read_text() + '\nIt is {eval}`f"{nothing:.2f}"`.\n')
    failures = run_page(page).failures
    assert [failure.split(": ")[:2] for failure in failures] == [
        ["6", "ZeroDivisionError"],
        ["9", "NameError"],
    ]
