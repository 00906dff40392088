import mpmath
import pytest
import sympy as sp

from optionpapers.symbolic import N, Process, gaussian_integral, ito, n, residual

x, y, t = sp.symbols("x y t", real=True)


@pytest.mark.parametrize("ends", [(-sp.oo, sp.oo), (1, sp.oo), (-sp.oo, -2), (-1, 3)])
@pytest.mark.parametrize(
    "integrand",
    [
        n(x),
        (x**4 - 3 * x + 1) * sp.exp(2 * x) * n(x / 3 - 1),
        (sp.exp(x / 2) - 2) ** 2 * x * sp.exp(-3 * x**2 + x),
    ],
)
def test_gaussian_integral_against_quadrature(integrand, ends):
    low, high = (float(min(max(end, -80), 80)) for end in ends)
    expected = mpmath.quad(sp.lambdify(x, integrand, "mpmath"), mpmath.linspace(low, high, 40))
    found = gaussian_integral(integrand, x, *ends)
    assert float(found) == pytest.approx(float(expected), rel=1e-10)


@pytest.mark.parametrize(
    "integrand",
    [x, sp.exp(x**2), sp.exp(-(x**4)), n(x) / x, n(x) + 1, N(x) * n(x), sp.exp(y * x**2)],
)
def test_gaussian_integral_refuses_other_forms(integrand):
    with pytest.raises(ValueError, match=r"not a sum|must be a quadratic"):
        gaussian_integral(integrand, x)


def test_ito_finds_known_martingales():
    motions = {x: Process(0, [1, 0]), y: Process(0, [sp.Rational(3, 5), sp.Rational(4, 5)])}
    for martingale in (x**2 - t, sp.exp(2 * x - 2 * t), x * y - sp.Rational(3, 5) * t):
        assert sp.expand(ito(martingale, motions, time=t).drift) == 0
    assert ito(x * y, motions).variance == x**2 + y**2 + sp.Rational(6, 5) * x * y


def test_residual_keeps_the_value_of_what_it_rewrites():
    p = sp.Symbol("p", positive=True)
    point = {x: sp.Rational(-7, 10), y: sp.Rational(2, 5), p: 3}
    for expression in (
        (N(x) + n(x - y)) ** 2 * N(-x) - sp.exp(2 * sp.log(p) + y) / p,
        sp.exp(x) / (1 + sp.exp(-y) * N(x)) + sp.sqrt(sp.exp(x) + p) / N(y),
        sp.exp(sp.exp(x)) * sp.exp(-sp.log(p) / 2 + y * sp.log(p)) + sp.exp(x) ** y + 2 ** N(x),
    ):
        assert float(residual(expression).subs(point)) == pytest.approx(
            float(expression.subs(point))
        )


def test_python_numbers_serve_as_limits_and_as_functions():
    assert gaussian_integral(n(x), x, 0, float("inf")) == sp.Rational(1, 2)
    assert gaussian_integral(x**2 * n(x), x, -float("inf"), float("inf")) == 1
    assert float(gaussian_integral(n(x), x, -1.5, 2)) == pytest.approx(
        float(mpmath.ncdf(2) - mpmath.ncdf(-1.5))
    )
    assert ito(3, {x: Process(1, [2])}, t) == Process(0, [0])
