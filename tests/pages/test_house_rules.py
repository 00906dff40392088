"""The book keeps the house rules, and the rules find what they are meant to."""

import pytest

from optionpapers.pages import flow, house_rules, rows
from optionpapers.pages.typed import is_notation, typed_equations
from optionpapers.publishing import sources
from optionpapers.symbolic.verdicts import Verdict

ROOT = sources.original()
PAGES = [p for p in sorted(ROOT.glob("book/**/*.md")) if ".ipynb_checkpoints" not in p.parts]
SET_UP = """---
kernelspec: {name: python3}
---
```{code-cell}
import sympy as sp
from optionpapers.symbolic import Checks, derive, show, tex
check = Checks("Test")
x, y = sp.symbols("x y")
slope, loose = (x**2).diff(x), None
other = x * y
check.proved("(1)", "The slope", slope, 2 * x)
```
"""


@pytest.mark.parametrize("path", PAGES, ids=lambda path: str(path.relative_to(ROOT / "book")))
def test_a_page_types_no_equation_and_shows_none_unchecked(path):
    assert house_rules.breaches(flow.read(path), ROOT) == []


@pytest.mark.parametrize(
    "tex",
    [
        *("b_Y", r"\tilde d_1", r"N(-\tilde d_1)".replace("-", ""), "V(S, t)", "X/S", "dW", "-1"),
        *(r"\rho = -0.75", r"\rho \ge 0", "[-1, 1]", r"\ln S", r"\rho^{\max\Gamma}", "b_Y^2"),
        *(r"\frac{\partial C}{\partial K}", r"\text{drift of } S", r"\tau \to 0", "x, y"),
    ],
)
def test_notation_may_be_typed(tex):
    assert is_notation(tex)


@pytest.mark.parametrize(
    "tex",
    [
        *("a + b", "a - b", "2b", "b > c", "x = y", r"S e^{\varepsilon}", r"e^{-r\tau}", "-x"),
        *(r"b\,dW", r"\sigma\sqrt\tau", "N(-d_1)", r"\rho = -b/c", "x^{1/2}", r"\frac{a+b}{c}"),
        *(r"\text{a = b}", r"\int f", "f(x + y)", r"\sigma^2/2", r"a \cdot b", "x y"),
    ],
)
def test_a_formula_may_not(tex):
    assert not is_notation(tex)


def test_an_equation_is_found_however_it_is_typed():
    forms = ["$a+b$", "$$\na+b\n$$", r"\(a+b\)", "{math}`a+b`", r"\begin{align}", "v = b + c"]
    assert [len(list(typed_equations(f"So {form} holds."))) for form in forms] == [1] * len(forms)
    assert not list(typed_equations("With `v = b + c`, S = 100 and $b$."))


@pytest.mark.parametrize(
    ("text", "breach"),
    [
        ("So $y = 2x$.", "13: typed equation"),
        ("```{math}\ny = 2x\n```", "typed equation"),
        ("```{note}\nSo $y = 2x$.\n```", "typed equation"),
        ("So {eval}`tex(2 * x)`.", "is given a new formula"),
        ("So {eval}`tex(other)`.", "`other` is displayed, but no check uses it"),
        ('So {eval}`"$y = 2x$"`.', "typed equation"),
        ('```{code-cell}\nshow("x + x", slope)\n```', "a name must be notation"),
        ('```{code-cell}\nz = derive("z", x + y)\n```', "no check uses it"),
        ('```{code-cell}\ncheck.proved("(2)", "So $y = 2x$", slope, 2 * x)\n```', "typed equation"),
        ('```{code-cell}\nimport numpy\ncheck.proved("(2)", "It", slope)\n```', "SymPy alone"),
        ("So {eval}`tex('y', slope)`.", None),
    ],
)
def test_a_breach_is_named(text, breach):
    found = house_rules.breaches(flow.trace(ROOT / "book/mine.md", SET_UP + text), ROOT)
    assert [breach in item for item in found] == ([True] if breach else [])


def test_a_row_has_one_status():
    def status(*verdicts):
        own = [Verdict("P", place, kind, "", "", grade=grade) for place, kind, grade in verdicts]
        return rows.deciding(filter(rows.Row("(A.2) to (A.4)").owns, own)).label

    proof, aside = ("Lemma 1, (A.3)", "proved", ""), ("Text on (A.3)", "refuted", "")
    assert (
        status(("(A.4)", "checked", ""), proof, aside, ("(A.2)", "erratum", "misprint")) == "proved"
    )
    assert status(proof, ("(A.1) to (A.2)", "erratum", "result")) == "erratum"
    assert status(proof, ("(A.30)", "erratum", "result")) == "proved"
