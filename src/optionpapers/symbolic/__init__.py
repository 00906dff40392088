"""The SymPy toolkit of the chapters: N and n, Gaussian integrals, Ito's lemma, the checks.

It needs SymPy alone. NumPy is loaded by the first check that compares numbers.
"""

from optionpapers.symbolic.algebra import abbreviate, residual
from optionpapers.symbolic.calculus import Process, gaussian_integral, ito
from optionpapers.symbolic.checks import Checks
from optionpapers.symbolic.equations import define, show, tex
from optionpapers.symbolic.exercises import Exercises
from optionpapers.symbolic.names import unfold
from optionpapers.symbolic.normal import N, n
from optionpapers.symbolic.printed import matches_printed
from optionpapers.symbolic.steps import derive
from optionpapers.symbolic.verdicts import CheckFailed

__all__ = [
    "CheckFailed",
    "Checks",
    "Exercises",
    "N",
    "Process",
    "abbreviate",
    "define",
    "derive",
    "gaussian_integral",
    "ito",
    "matches_printed",
    "n",
    "residual",
    "show",
    "tex",
    "unfold",
]
