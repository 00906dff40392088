"""What is typeset must mean what the object does."""

import random
import re
from fractions import Fraction

import pytest
import sympy as sp

from optionpapers.symbolic import tex
from optionpapers.symbolic.names import named
from optionpapers.symbolic.printer import typeset

x, y, z, k = sp.symbols("x y z k")
f, g = sp.Function("f"), sp.Function("g")


def formula(draw, depth):
    if not depth:
        return draw.choice([x, y, z, x, sp.Integer(2), sp.Integer(-3), sp.Rational(1, 2)])
    parts = [formula(draw, depth - 1) for _ in range(draw.choice([2, 2, 3]))]
    evaluate = draw.random() < 0.5
    if draw.random() < 0.2:
        return sp.Pow(sp.Add(parts[0], z / 7), draw.choice([2, -1, -2]), evaluate=evaluate)
    return draw.choice([sp.Add, sp.Add, sp.Mul])(*parts, evaluate=evaluate)


def read_back(text, **point):
    """The value that a person would read from the TeX, found without SymPy."""
    tokens = re.findall(r"\\frac|\d+|[xyz+\-^{}()]", re.sub(r"\\(left|right|cdot)", " ", text))

    def total():
        value = 0
        while tokens and tokens[0] not in ")}":
            sign = 1
            while tokens[0] in "+-":
                sign *= -1 if tokens.pop(0) == "-" else 1
            while tokens and tokens[0] not in "+-)}":
                sign *= power()
            value += sign
        return value

    def power():
        base = atom()
        return base ** (tokens.pop(0) and atom()) if tokens[:1] == ["^"] else base

    def atom():
        token = tokens.pop(0)
        if token in "({":
            return (total(), tokens.pop(0))[0]
        if token == r"\frac":
            return atom() / atom()
        return point[token] if token in point else Fraction(token)

    return total()


@pytest.mark.parametrize("seed", range(200))
def test_a_reader_gets_back_the_same_value(seed):
    expression = formula(random.Random(seed), 2)
    point = {"x": Fraction(3, 11), "y": Fraction(-5, 13), "z": Fraction(17, 19)}
    for room in (float("inf"), 6):
        text = " ".join(typeset(expression, room)).replace("{} ", "").replace("{}", "")
        assert read_back(text, **point) == expression.doit().subs(point), text


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (sp.Add(x, x, y, evaluate=False), "x + x + y"),
        (y - x, "y - x"),
        (sp.log(x) ** 2, r"\left[\ln{\left(x \right)}\right]^{2}"),
        (f(x, y).diff(x, 2, y), "{f}_{x x y}"),
        (f(x).diff(x, 2), r"{f}''{\left(x \right)}"),
        (
            sp.Derivative(f(x, y), (x, k)),
            r"\frac{\partial^{k}}{\partial x^{k}}\left[f{\left(x,y \right)}\right]",
        ),
        (sp.Derivative(x * y, x), r"\frac{\partial}{\partial x}\left[x y\right]"),
        (
            f(x, y).diff(x) - f(x, z).diff(x),
            r"{f}_{x}{\left(x,y \right)} - {f}_{x}{\left(x,z \right)}",
        ),
        (named("v^*", x + y) ** 2, r"\left(v^{*}\right)^{2}"),
    ],
)
def test_forms(expression, expected):
    assert typeset(expression) == [expected]


def test_two_symbols_that_look_alike_are_refused():
    with pytest.raises(ValueError, match="both print as x"):
        tex(x - sp.Symbol("x", positive=True))


def test_a_relation_keeps_its_sign():
    assert [tex(x < y), tex(x >= y), tex("a", x)] == ["$x < y$", r"$x \ge y$", "$a = x$"]
