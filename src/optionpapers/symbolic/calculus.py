"""Gaussian integrals and Ito's lemma."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from optionpapers.symbolic.algebra import canonical
from optionpapers.symbolic.names import unfold
from optionpapers.symbolic.normal import N, n


def gaussian_integral(
    integrand: sp.Expr, x: sp.Symbol, lower: sp.Expr = -sp.oo, upper: sp.Expr = sp.oo
) -> sp.Expr:
    """Integrate a sum of terms polynomial(x) * exp(quadratic(x)), by completing each square.

    The result is in N and n, where `sympy.integrate` is slow and answers in erf. The rule is
    proved in the book's Black-Scholes chapter.

    Raises
    ------
    ValueError
        If a term has another form, or SymPy cannot tell that its square's coefficient is negative.
    """
    integrand, lower, upper = unfold(sp.sympify(integrand), x), sp.sympify(lower), sp.sympify(upper)
    integrand = integrand.replace(n, lambda z: n(z).rewrite(sp.exp) if z.has(x) else n(z))
    frozen = {call: sp.Dummy() for call in integrand.atoms(sp.exp) if call.has(x)}
    exponents = {dummy: call.exp for call, dummy in frozen.items()}
    shielded = integrand.xreplace(frozen)
    if not frozen or not shielded.is_polynomial(x, *exponents):
        raise ValueError(f"{integrand} is not a sum of polynomials in {x} times exponentials")
    total = sp.S.Zero
    for powers, polynomial in sp.Poly(shielded, *exponents, domain="EX").terms():
        exponent = sum(k * e for k, e in zip(powers, exponents.values(), strict=True))
        total += _one_gaussian(polynomial, sp.sympify(exponent), x, lower, upper)
    return total


def _one_gaussian(
    polynomial: sp.Expr, exponent: sp.Expr, x: sp.Symbol, lower: sp.Expr, upper: sp.Expr
) -> sp.Expr:
    curvature = sp.factor(exponent.diff(x, 2))
    if curvature.has(x) or not curvature.is_negative:
        raise ValueError(
            f"the exponent {exponent} must be a quadratic in {x} with a negative leading "
            "coefficient; declare its symbols positive"
        )
    width = sp.sqrt(-1 / curvature)
    centre = canonical(-exponent.diff(x).subs(x, 0) / curvature)
    height = sp.exp(sp.expand(canonical(exponent.subs(x, centre))))

    z = sp.Dummy("z", real=True)
    coefficients = sp.Poly(polynomial.subs(x, centre + width * z), z).all_coeffs()[::-1]
    a, b = (
        end if end.is_infinite else sp.together((end - centre) / width) for end in (lower, upper)
    )

    def edge(power: int, end: sp.Expr) -> sp.Expr:
        return sp.S.Zero if end.is_infinite else end**power * n(end)

    # Moments of n on [a, b], each from an earlier one by parts.
    moments = [N(-a) if b is sp.oo else N(b) - N(a), edge(0, a) - edge(0, b)]
    for k in range(2, len(coefficients)):
        moments.append((k - 1) * moments[k - 2] + edge(k - 1, a) - edge(k - 1, b))
    scale = sp.sqrt(2 * sp.pi) * width * height
    return sp.Add(*(sp.factor(scale * c) * m for c, m in zip(coefficients, moments, strict=False)))


class Process(NamedTuple):
    """The differential `drift` dt + sum of `loadings[i]` dW_i, the W_i being independent."""

    drift: sp.Expr
    loadings: Sequence[sp.Expr]

    def covariance(self, other: "Process") -> sp.Expr:
        """The rate of covariation with another process driven by the same W_i."""
        pairs = zip(self.loadings, other.loadings, strict=True)
        return sp.expand(sp.Add(*(mine * theirs for mine, theirs in pairs)))

    @property
    def variance(self) -> sp.Expr:
        """The rate of quadratic variation."""
        return self.covariance(self)


def ito(f: sp.Expr, states: Mapping[sp.Symbol, Process], time: sp.Symbol | None = None) -> Process:
    """The differential of `f`, a function of the `states` and of `time`, by Ito's lemma."""
    f = sp.sympify(f)
    drift = sp.S.Zero if time is None else f.diff(time)
    for x, dx in states.items():
        drift += f.diff(x) * dx.drift
        drift += sum(f.diff(x, y) * dx.covariance(dy) / 2 for y, dy in states.items())
    shocks = zip(*(dx.loadings for dx in states.values()), strict=True)
    gradient = [f.diff(x) for x in states]
    loadings = [sum(g * s for g, s in zip(gradient, shock, strict=True)) for shock in shocks]
    return Process(drift, loadings)
