"""Run a page once, and then again with one statement changed, redoing only what that reaches."""

import copy
import signal
import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import CodeType
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from optionpapers.faults.haste import hasty_residual, judging_by
from optionpapers.pages import flow
from optionpapers.pages.flow import Page, Statement
from optionpapers.pages.running import describe, execute
from optionpapers.symbolic import CheckFailed, printer, residual
from optionpapers.symbolic.equations import Inline
from optionpapers.symbolic.verdicts import Verdict, listening

CAUGHT, ENDLESS, MISSED, HARMLESS = "caught", "did not end", "missed", "changed nothing"
_SECONDS_TO_COMPARE = 20


@dataclass
class Effect:
    """What a statement set, the formulas and other text that it showed, and what it proved."""

    names: dict[str, Any]
    formulas: list[sp.Basic]
    texts: list[str]
    proofs: list[Verdict]
    seconds: float


@dataclass
class Outcome:
    """What became of a change. Proofs are given by their statements' lines."""

    fate: str = HARMLESS
    detail: str = ""
    reached: set[int] = field(default_factory=set)
    broken: set[int] = field(default_factory=set)


class _OutOfTime(BaseException):
    """Not an Exception, so that no handler in SymPy swallows it."""


class Replay:
    """A page that has run cleanly. `exported` are the names that other pages import from it."""

    def __init__(self, page: Page, exported: set[str]) -> None:
        self.page, self.exported = page, exported
        self.namespace: dict[str, Any] = {"__name__": "__main__"}
        self.clean: dict[Statement, Effect] = {}
        # Statements whose true residuals the short cut would call faults.
        self.delicate: set[Statement] = set()

        def both_ways(expression: Any) -> Any:
            if hasty_residual(expression) != 0:
                self.delicate.add(statement)
            return residual(expression)

        for statement in page.statements:
            try:
                # Its own formulas are wanted, and not those of the pages that it loads.
                if statement.loads:
                    execute(statement, {})
                with judging_by(both_ways):
                    self.clean[statement] = self._run(statement)
            except Exception as error:
                where = f"{page.path}:{describe(error, statement)}"
                raise ValueError(f"with no fault planted, {where}") from error

    def before(self, start: Statement) -> dict[str, Any]:
        """The names as they stood before this statement."""
        names: dict[str, Any] = {"__name__": "__main__"}
        for statement in self.page.statements[: self.page.statements.index(start)]:
            names |= flow.copies(self.clean[statement].names)
        return names

    def attempt(
        self, start: Statement, change: CodeType | Mapping[str, Any], unbroken: set[Statement]
    ) -> Outcome:
        """Run `start` with other code, or let it set other values. Call this in a fork.

        Once the change is caught, only what the `unbroken` proofs need is still run.
        """
        outcome = Outcome()
        warnings.simplefilter("ignore")
        signal.signal(signal.SIGPROF, _give_up)
        try:
            reaches_library = self._pass(start, change, unbroken, outcome, library=False)
            if isinstance(change, CodeType):
                if outcome.fate != CAUGHT and reaches_library:
                    self._pass(start, change, set(), outcome, library=True)
                if outcome.fate == MISSED:
                    self.delicate = set(self.page.statements)
                    self._pass(start, change, set(), outcome, library=reaches_library)
        except _OutOfTime:
            outcome.fate = CAUGHT if outcome.fate == CAUGHT else ENDLESS
        signal.setitimer(signal.ITIMER_PROF, 0)
        return outcome

    def _pass(
        self,
        start: Statement,
        change: CodeType | Mapping[str, Any],
        unbroken: set[Statement],
        outcome: Outcome,
        library: bool,
    ) -> bool:
        """One run from `start` on. True if the change reaches a library cell."""
        earlier = self.before(start)
        # The page's functions hold on to this very dictionary, so it is refilled in place.
        self.namespace.clear()
        self.namespace.update(earlier)
        changed: set[str] = set()
        wanted, passed_over = flow.ancestors(unbroken), False
        effects = []
        for statement in self.page.statements[self.page.statements.index(start) :]:
            clean = self.clean[statement]
            reached = statement is start or bool(changed.intersection(statement.sources))
            is_library = statement.block in self.page.library
            passed_over |= reached and is_library
            spared = (is_library and not library) or (
                outcome.fate == CAUGHT and statement not in wanted
            )
            if not reached or spared:
                self.namespace.update(flow.copies(clean.names))
                changed -= statement.writes
                continue
            signal.setitimer(signal.ITIMER_PROF, 4 + 10 * clean.seconds)
            try:
                with judging_by(residual if statement in self.delicate else hasty_residual):
                    effect = self._run(statement, change if statement is start else None)
            except Exception as error:
                outcome.fate = CAUGHT
                if isinstance(error, CheckFailed):
                    outcome.broken.add(statement.line)
                if statement.writes:
                    return False
                continue
            outcome.reached.add(statement.line)
            effects.append((statement, effect))
            changed -= statement.writes
            changed |= {k for k, v in effect.names.items() if not _same(v, clean.names.get(k))}
        if outcome.fate != CAUGHT and (library or not passed_over):
            signal.setitimer(signal.ITIMER_PROF, _SECONDS_TO_COMPARE)
            try:
                outcome.detail = self._difference(effects)
            except _OutOfTime:
                outcome.detail = "it could not be shown to change nothing"
            outcome.fate = MISSED if outcome.detail else HARMLESS
        return passed_over

    def _difference(self, effects: list[tuple[Statement, Effect]]) -> str:
        """The first thing that a reader, or another page, would find changed."""
        last = {name: s for s in self.page.derivation for name in s.writes}
        for statement, effect in effects:
            clean = self.clean[statement]
            # A step that had nothing to do shows no stage, so the number of formulas may differ.
            in_step = len(effect.formulas) == len(clean.formulas)
            for at, formula in enumerate(effect.formulas):
                rivals = [clean.formulas[at]] if in_step else clean.formulas
                if not any(_equal(formula, rival) for rival in rivals):
                    return f"line {statement.line} shows another formula"
            if effect.texts != clean.texts:
                return f"line {statement.line} shows another number"
            for name in self.exported.intersection(effect.names):
                if last.get(name) is statement and not _equal(
                    effect.names[name], clean.names[name]
                ):
                    return f"`{name}`, which is loaded elsewhere, changes"
        return ""

    def _run(self, statement: Statement, change: Any = None) -> Effect:
        if isinstance(change, Mapping):
            self.namespace.update(self.clean[statement].names | dict(change))
            return Effect(dict(change), [], [], [], 0)
        if change is not None:
            statement = copy.copy(statement)
            statement.code = change
        formulas: list[sp.Basic] = []
        printer.watchers[:], started = [formulas.append], time.process_time()
        with listening() as outputs:
            value = execute(statement, self.namespace)
        printer.watchers.clear()
        verdicts = [output for output in outputs if isinstance(output, Verdict)]
        texts = [verdict.evidence for verdict in verdicts if verdict.kind == "erratum"]
        if statement.block.kind == "eval" or isinstance(value, str):
            texts += [] if isinstance(value, Inline) else [str(value)]
        names = flow.copies({k: self.namespace[k] for k in statement.writes if k in self.namespace})
        proofs = [verdict for verdict in verdicts if verdict.kind == "proved"]
        return Effect(names, formulas, texts, proofs, time.process_time() - started)


def _give_up(*_: object) -> None:
    raise _OutOfTime


def _same(new: Any, old: Any) -> bool:
    try:
        return type(new) is type(old) and (new == old) is True
    except ValueError:
        return False


def _equal(new: Any, old: Any) -> bool:
    """Whether two values are the same mathematics, though perhaps arranged otherwise."""
    if _same(new, old):
        return True
    if isinstance(new, Relational) and type(new) is type(old):
        return _equal(new.args, old.args)
    if isinstance(new, dict) and isinstance(old, dict):
        return _equal(list(new.items()), list(old.items()))
    if isinstance(new, list | tuple | sp.MatrixBase) and type(new) is type(old):
        return len(new) == len(old) and all(map(_equal, new, old))
    return isinstance(new, sp.Expr) and isinstance(old, sp.Expr) and _vanishes(new - old)


def _vanishes(difference: sp.Expr) -> bool:
    return bool(hasty_residual(difference) == 0 and residual(difference) == 0)
