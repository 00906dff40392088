"""Reduce expressions in N, n and exponentials to zero, or to something a reader can take in."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy as sp

from optionpapers.symbolic.names import Named, unfold
from optionpapers.symbolic.normal import N, n


@lru_cache(maxsize=4096)
def canonical(expression: sp.Expr) -> sp.Expr:
    """A rational function of logarithms and roots, in a form that equal ones share."""
    return sp.cancel(sp.expand(sp.expand_log(expression)))


def residual(expression: sp.Expr) -> sp.Expr:
    """Simplify an expression that ought to vanish. Every step is an exact identity."""
    expression = sp.sympify(expression).doit()
    # What cancels whatever the names stand for need not be written out.
    if expression.has(Named) and _freeze_and_cancel(_normal_form(expression)) == 0:
        return sp.S.Zero
    reduced = _freeze_and_cancel(_normal_form(unfold(expression).doit()))
    return reduced if reduced == 0 or _plainly_nonzero(reduced) else sp.simplify(reduced)


def abbreviate(
    expression: sp.Expr, names: Sequence[Named] | Mapping[sp.Symbol, sp.Expr]
) -> sp.Expr:
    """Write formulas by their names: `abbreviate(delta, [d1])` reads N(d1).

    An argument of N or n is recognised in any form, and with either sign; elsewhere a formula must
    stand as it was defined. A mapping from plain symbols to formulas shortens only N and n.
    """
    formulas = names if isinstance(names, Mapping) else {name: name.formula for name in names}

    def shorten(call: sp.Expr) -> sp.Expr:
        for name, formula in formulas.items():
            for sign in (1, -1):
                if canonical(unfold(call.args[0] - sign * formula)) == 0:
                    return N(sign * name) if isinstance(call, N) else n(name)
        return call

    short = expression.xreplace({call: shorten(call) for call in expression.atoms(N, n)})
    if isinstance(names, Mapping):
        return short
    # Masked, so that a name is not unfolded in the search for its own formula.
    masks = {name: sp.Dummy() for name in {*names, *short.atoms(Named)}}
    short = short.xreplace(masks).subs([(f.xreplace(masks), masks[k]) for k, f in formulas.items()])
    return short.xreplace({mask: name for name, mask in masks.items()})


def _normal_form(expression: sp.Expr) -> sp.Expr:
    """One spelling for each N, using N(-x) = 1 - N(x), and each density as an exponential."""
    seen: list[sp.Expr] = []

    def distribution(argument: sp.Expr) -> sp.Expr:
        argument = canonical(argument)
        for earlier in seen:
            if argument == earlier or canonical(argument - earlier) == 0:
                return N(earlier)
            if canonical(argument + earlier) == 0:
                return 1 - N(earlier)
        seen.append(argument)
        return N(argument)

    expression = expression.xreplace(
        {call: distribution(call.args[0]) for call in sp.ordered(expression.atoms(N))}
    )
    return expression.xreplace({call: call.rewrite(sp.exp) for call in expression.atoms(n)})


def _freeze_and_cancel(expression: sp.Expr) -> sp.Expr:
    """Group terms by their exponential and by their N, and cancel within each group."""
    # Frozen, the functions' arguments are spared from the expansion.
    frozen = {call: sp.Dummy() for call in expression.atoms(sp.exp, N)}
    calls = {dummy: call for call, dummy in frozen.items()}
    shielded = expression.xreplace(frozen)
    below = [p.base for p in shielded.atoms(sp.Pow) if p.exp.is_negative and p.base.is_Add]
    if any(base.has(*calls) for base in below):
        top, bottom = sp.fraction(sp.together(shielded))
        return _group(top, calls) / bottom.xreplace(calls)
    return _group(shielded, calls)


def _group(shielded: sp.Expr, calls: Mapping[sp.Dummy, sp.Expr]) -> sp.Expr:
    groups: dict[sp.Expr, list[sp.Expr]] = {}
    for frozen_part, coefficient in _collect(shielded, frozenset(calls)).items():
        exponent, others = sp.S.Zero, sp.S.One
        for base, power in frozen_part.as_powers_dict().items():
            if isinstance(calls.get(base), sp.exp):
                exponent += power.xreplace(calls) * calls[base].exp
            else:
                others *= (base**power).xreplace(calls)
        # A term c ln(x) of the exponent, with c a number, is a plain power of x.
        terms = sp.Add.make_args(sp.expand(canonical(exponent)))
        powers = [term for term in terms if isinstance(term.as_coeff_Mul()[1], sp.log)]
        rest = canonical(sp.Add(*terms) - sp.Add(*powers))
        factor = sp.Mul(*(sp.exp(term) for term in powers))
        groups.setdefault(others * sp.exp(rest), []).append(coefficient * factor)
    return sp.Add(*(key * canonical(sp.Add(*parts)) for key, parts in groups.items()))


def _collect(expression: sp.Expr, frozen: frozenset[sp.Dummy]) -> dict[sp.Expr, sp.Expr]:
    """Multiply out in the frozen symbols alone: each product of them, with its coefficient."""
    if not expression.free_symbols & frozen:
        return {sp.S.One: expression}
    found: dict[sp.Expr, sp.Expr] = {}
    if expression.is_Add:
        for term in expression.args:
            for key, value in _collect(term, frozen).items():
                found[key] = found.get(key, 0) + value
        return found
    if expression.is_Mul:
        left, right = expression.as_two_terms()
    elif expression.is_Pow and expression.exp.is_Integer and expression.exp > 1:
        left, right = expression.base, expression.base ** (expression.exp - 1)
    else:
        return {expression: sp.S.One}
    right_terms = _collect(right, frozen)
    for key, value in _collect(left, frozen).items():
        for other_key, other_value in right_terms.items():
            found[key * other_key] = found.get(key * other_key, 0) + value * other_value
    return found


def _plainly_nonzero(expression: sp.Expr) -> bool:
    """True if a trial point shows that `simplify` would search in vain."""
    point = {
        symbol: sp.Rational(-1 if symbol.is_nonpositive else 1) * sp.Rational(7 + 2 * place, 23)
        for place, symbol in enumerate(sp.ordered(expression.free_symbols))
    }
    if any(symbol.is_integer for symbol in point) or expression.has(sp.Derivative, sp.Integral):
        return False
    value = expression.xreplace(point).evalf(30, chop=True)
    return bool(value.is_comparable and abs(value) > 1e-20)
