"""Defined names, derivations in stages, and the judge of exercises."""

import subprocess
import sys

import pytest
import sympy as sp

from optionpapers.symbolic import CheckFailed, N, abbreviate, derive, n, residual, unfold
from optionpapers.symbolic.exercises import judge
from optionpapers.symbolic.names import named
from optionpapers.symbolic.verdicts import listening

S, v = sp.symbols("S v", positive=True)
x = sp.Symbol("x", real=True)
d = named("d", sp.log(S) / v + v / 2)
e = named("e", d - v)


def test_a_name_differentiates_as_its_formula():
    assert residual(N(e).diff(v, 2) - N(sp.log(S) / v - v / 2).diff(v, 2)) == 0
    assert residual(N(e) - N(d)) != 0


def test_a_name_goes_when_it_is_no_longer_true():
    assert e.subs(x, 1) == sp.expand(e) == e
    assert e.subs(S, 1) == e.xreplace({S: sp.S.One}) == -v / 2
    assert e.subs(sp.log(S), x) == x / v - v / 2


def test_folding_keeps_the_value():
    long = N(v / 2 - sp.log(S) / v) + n(-unfold(d)) * unfold(d)
    assert abbreviate(long, [d, e]) == N(-e) + n(d) * d


def test_a_derivation_shows_each_stage_and_its_reason():
    with listening() as shown:
        result = derive("A", (x + v) ** 2, sp.Eq(v, S), ("in full", sp.expand), sp.expand)
    assert result == x**2 + 2 * S * x + S**2
    text = shown[0]._repr_latex_()
    assert text.count("&=") == 3 and "v = S" in text and "in full" in text


def test_a_step_may_not_change_the_value():
    with pytest.raises(CheckFailed, match="changed its value"):
        derive("A", x + v, lambda form: 2 * form)


@pytest.mark.parametrize(
    ("answer", "outcome"),
    [
        (1 - N(-d), "right"),
        (N(sp.log(sp.Symbol("S")) / v + 0.5 * v), "right"),
        (N(e), "not yet"),
        (N(d) + x, "not yet"),
        (sp.Function("f")(S), "not yet"),
        (sp.nan, "not yet"),
        ("N(d)", "not yet"),
    ],
)
def test_an_answer_is_judged(answer, outcome):
    assert judge(answer, N(d), {}).outcome == outcome


def test_an_answer_that_is_right_for_one_sign_only_is_shown_a_point():
    reply = judge(x, sp.Abs(x), {})
    assert reply.outcome == "not yet" and "$x = -" in reply.text


def test_a_reply_does_not_give_the_solution_away():
    assert judge(1, sp.Integer(73), {}).text == "It gives 1, which is wrong."
    assert judge(v**2, S**2, {v: S}).outcome == "right"


def test_a_derivation_loads_no_numpy():
    code = (
        "import sys; sys.modules['numpy'] = None\n"
        "from optionpapers.derived.black_scholes import call\n"
        "assert 'scipy' not in sys.modules and call.free_symbols"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
