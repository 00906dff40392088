"""Each kind of check accepts a right formula and rejects a wrong one."""

import numpy as np
import pytest
import sympy as sp

from optionpapers.symbolic import CheckFailed, Checks, N, Process, n, verdicts

check = Checks("Paper")
x, y = sp.symbols("x y", real=True)
p = sp.Symbol("p", positive=True)
NOTES = {"holds": "this", "changes": "that"}
SPAN = {x: (0.5, 2)}

# method, verdict, shared keywords, right arguments, wrong arguments
CASES = [
    ("proved", "proved", {}, ((x * N(x) + n(x)).diff(x), N(x)), ((x * N(x) - n(x)).diff(x), N(x))),
    ("proved", "proved", {}, (N(x) + N(-x), 1), (N(x) + N(-x) + sp.Rational(1, 10**40), 1)),
    ("proved", "proved", {}, ([sp.sqrt(p**2), y], [p, y]), ([sp.sqrt(x**2), y], [x, y])),
    ("proved", "proved", {}, (x / 2, x - x / 2), (0.5 * x + 0.25, x / 2)),
    ("proved", "proved", {}, ([x - x],), ([],)),
    ("proved_sign", "proved", {}, (p * n(x),), (x * n(x),)),
    ("proved", "proved", {}, (sp.Eq(N(x), 1 - N(-x)),), (sp.Eq(N(x), 1 + N(-x)),)),
    ("proved", "proved", {}, (sp.Eq(x, x, evaluate=False),), (sp.Eq(x, x),)),
    ("proved", "proved", {"printed": {"y": 2 * x}}, ([(x**2).diff(x)],), ([(x**3).diff(x)],)),
    (
        "proved_sign",
        "proved",
        {},
        (sp.Gt(p + x, x, evaluate=False),),
        (sp.Lt(p + x, x, evaluate=False),),
    ),
    ("proved_sign", "proved", {}, (x**2, "nonnegative"), (x**2, "positive")),
    ("agrees", "checked", {}, (sp.exp(x), np.exp, SPAN), (sp.exp(x) * 1.000001, np.exp, SPAN)),
    ("agrees", "checked", {}, (x, lambda x: x, SPAN), (x, lambda x: x * np.nan, SPAN)),
    ("agrees", "checked", {}, ([x, x], lambda x: [x, x], SPAN), ([x, x], lambda x: x, SPAN)),
    ("close", "checked", {"by": "hand", "atol": 0.1}, ([1, 2], [1, 2.05]), ([1, 2], [1, 2.2])),
    ("close", "checked", {"by": "hand", "rtol": 0.1}, (np.inf, np.inf), (1, np.inf)),
    ("close", "checked", {"by": "hand"}, ([1], [1]), ([], [])),
    ("simulated", "checked", {}, (1.03, 0.01, 1), (1.05, 0.01, 1)),
    ("simulated", "checked", {}, ([1, 2], 0.1, [1, 2]), ([1, 2], np.inf, [1, 2])),
    ("holds", "checked", {}, ([np.ones(2) > 0, True],), ([np.arange(2) > 0, True],)),
    ("holds", "checked", {}, (True,), (np.ones(0) > 0,)),
    ("holds", "checked", {}, (True,), (np.ones(2),)),
    ("reproduced", "reproduced", {}, ([1.234, -0.001], ["1.23", "0.00"]), ([1.236], ["1.23"])),
    ("reproduced", "reproduced", {}, ([1.204], ["1.20"]), ([1.21], ["1.20"])),
    ("reproduced", "reproduced", {}, ([12.4], ["12"]), ([np.nan], ["12"])),
    ("refuted", "refuted", {"example": "e", **NOTES}, ([True, False],), ([True, True],)),
    ("not_reproduced", "not reproduced", NOTES, ([[1, 2]] * 2, [["1", "3"]] * 2), ([[1]], [["1"]])),
    ("not_reproduced", "not reproduced", NOTES, ([1.3], ["1.2"]), ([1.21], ["1.2"])),
]


@pytest.fixture
def shown():
    outputs = []
    verdicts.listeners.append(outputs.append)
    yield outputs
    verdicts.listeners.pop()


@pytest.mark.parametrize(("method", "kind", "keywords", "right", "wrong"), CASES)
def test_right_passes_and_wrong_fails(shown, method, kind, keywords, right, wrong):
    with pytest.raises(CheckFailed):
        getattr(check, method)("(1)", "Claim", *wrong, **keywords)
    assert shown == []
    getattr(check, method)("(1)", "Claim", *right, **keywords)
    assert [(v.paper, v.place, v.kind) for v in shown] == [("Paper", "(1)", kind)]


def test_an_erratum_needs_a_counterexample(shown):
    with pytest.raises(CheckFailed, match="no counterexample"):
        check.erratum("(1)", "Claim", printed=1 - N(-x), correct=N(x), at={x: 1}, **NOTES)
    check.erratum("(1)", "Claim", printed=N(-x), correct=N(x), at={x: 1}, **NOTES)
    assert shown[0].evidence == "at $x = 1$: as printed 0.1587, correct 0.8413"


def test_a_mend_must_leave_nothing_else_wrong(shown):
    case = {"correct": y * N(x), "at": {x: 1, y: 2}, "mend": {N(-x): N(x)}, **NOTES}
    check.erratum("(1)", "Claim", printed=y * N(-x), grade="misprint", name="c", **case)
    assert "misprint" in shown[0]._repr_html_() and sp.latex(y * N(-x)) in shown[0].formula
    with pytest.raises(CheckFailed, match="residual is not zero"):
        check.erratum("(1)", "Claim", printed=2 * y * N(-x), **case)
    with pytest.raises(ValueError, match="grade is 'grave'"):
        check.erratum("(1)", "Claim", printed=y * N(-x), grade="grave", **case)


def test_an_assumption_is_typeset_from_what_it_returns(shown):
    motion = Process(x * p, [p, -1, 0])
    assert check.assume("(1)", "Claim", p, motion, shocks="W Z B") is motion
    assert r"d{p} &= p x\,dt + p\,dW-\,dZ\end" in shown[0].formula
    assert check.assume("(2)", "Claim", "a", x, sp.Eq(y, p)) == (x, sp.Eq(y, p))
    assert check.assume("(3)", "In words") is None


def test_a_flipped_sign_shows_the_residual():
    with pytest.raises(CheckFailed, match=r"\(17\): Delta: the residual is not zero:\s+2\*N\(x\)"):
        check.proved("(17)", "Delta", (x * N(x) + n(x)).diff(x), -N(x))


def test_printed_numbers_must_be_text():
    with pytest.raises(ValueError, match="must be text"):
        check.reproduced("Table 1", "Claim", [1.2], [1.2])


def test_a_verdict_survives_its_html_and_stays_text(shown):
    check.holds('<b>"(1)"', "$a < b$ & <script>", True)
    page = shown[0]._repr_html_()
    assert verdicts.verdicts_in(page) == shown
    assert "<script>" not in page
