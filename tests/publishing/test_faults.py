import re

from optionpapers.faults import planting
from optionpapers.publishing import sources

PAGE = """---
kernelspec: {{name: python3, display_name: Python 3}}
---
```{{code-cell}}
import optionpapers as op
from optionpapers.symbolic import Checks
vol = op.PricingErrors(0.3, 0.4, 0.5).observed_vol()
```
```{{code-cell}}
Checks("Test").holds("(1)", "The volatility", {claim})
```
"""


def missed_with(run, folder, claim):
    book = sources.working_copy(folder)
    (book / "book/mine.md").write_text(PAGE.format(claim=claim))
    done = run("faults", "models/pricing_errors", "--chapter", "mine", "--book", book, check=False)
    assert done.returncode == 1, done.stderr
    caught, changing = re.search(r"caught (\d+) of the (\d+)", done.stdout).groups()
    assert done.stdout.count("missed: ") == int(changing) - int(caught)
    return done.stdout


def test_a_strong_check_catches_what_a_weak_one_misses(run, tmp_path):
    source = (planting.PACKAGE / "models/pricing_errors.py").read_text("utf-8")
    fault = "sign: 1 - self.error_corr  ->  1 + self.error_corr"
    assert fault in missed_with(run, tmp_path, "vol > 0")
    assert fault not in missed_with(run, tmp_path, "abs(vol**2 - 0.37) < 1e-12")
    assert (planting.PACKAGE / "models/pricing_errors.py").read_text("utf-8") == source


DERIVATION = """---
kernelspec: {{name: python3, display_name: Python 3}}
---
```{{code-cell}}
import sympy as sp
from optionpapers.symbolic import Checks, show
check = Checks("Test")
x, y = sp.symbols("x y")
area = check.assume("(1)", "The area", "A", x * y - x)
slope = area.diff(x)
unused = x + 1
show("s", slope)
check.proved("(2)", "The slope", {proof})
```
"""


def planted_in(run, folder, proof):
    book = sources.working_copy(folder)
    (book / "book/mine.md").write_text(DERIVATION.format(proof=proof))
    return run("faults", "--only", "book", "--chapter", "mine", "--book", book, check=False)


def test_a_real_proof_catches_every_fault_in_the_book_that_shows(run, tmp_path):
    done = planted_in(run, tmp_path, "[slope, area.subs(x, 0)], [y - 1, 0]")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "0 missed, 2 changed nothing; 1 proofs, 0 tautologies" in done.stdout


def test_a_weak_proof_misses_a_fault_in_the_book(run, tmp_path):
    done = planted_in(run, tmp_path, "slope.diff(y), 1")
    assert done.returncode == 1
    assert "missed: book/mine.md:9 sign: x * y - x  ->  x * y + x" in done.stdout
    assert "0 tautologies" in done.stdout


def test_a_proof_that_no_premise_can_break_is_a_tautology(run, tmp_path):
    done = planted_in(run, tmp_path, "2 * slope, slope + slope")
    assert done.returncode == 1
    assert "tautology: book/mine.md:13 (2): The slope" in done.stdout


def test_each_kind_of_fault_is_found():
    faults = planting.faults_in("numerics/black.py")
    assert {fault.kind for fault in faults} == {"sign", "factor", "swap"}
    assert all(fault.before != fault.after for fault in faults)
