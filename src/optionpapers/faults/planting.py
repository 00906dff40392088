"""Find the faults that a module's formulas admit, and plant one in the running program."""

import ast
import gc
import importlib
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from optionpapers.faults.changes import CHANGES, replaced

PACKAGE = Path(__file__).resolve().parents[1]
# These validate arguments and move data about. They hold no formula.
_PLUMBING = {"models/arguments.py", "models/base.py", "numerics/arrays.py"}

# A module's path within the package, and the first line of one of its statements.
Place = tuple[str, int]


@dataclass(frozen=True)
class Fault:
    """One change to one formula. `node` is a position in `ast.walk` of the module."""

    module: str
    statement: int
    node: int
    kind: str
    line: int
    before: str
    after: str

    @property
    def place(self) -> Place:
        """The statement that a run must reach to meet this fault."""
        return self.module, self.statement

    def __str__(self) -> str:
        return f"{self.module}:{self.line} {self.kind}: {self.before}  ->  {self.after}"


def formula_modules(prefixes: Sequence[str] = ()) -> list[str]:
    """The modules of models/ and numerics/ that hold formulas: all, or those that start so."""
    paths = (p for part in ("models", "numerics") for p in sorted((PACKAGE / part).rglob("*.py")))
    names = (path.relative_to(PACKAGE).as_posix() for path in paths if path.stem != "__init__")
    modules = [name for name in names if name not in _PLUMBING]
    for prefix in prefixes:
        if not any(name.startswith(prefix) for name in modules):
            raise ValueError(f"no module starts with {prefix!r}; choose from {', '.join(modules)}")
    return [name for name in modules if name.startswith(tuple(prefixes) or "")]


def faults_in(module: str) -> list[Fault]:
    """Every flipped sign, doubled term and pair of swapped arguments in a module."""
    tree = _parse(module)
    positions = {id(node): position for position, node in enumerate(ast.walk(tree))}
    found = []
    for statement, node, parent in _formula_nodes(tree, None):
        for kind, change in CHANGES.items():
            if (changed := change(node, parent)) is not None:
                texts = ast.unparse(node), ast.unparse(changed)
                where = module, statement.lineno, positions[id(node)]
                found.append(Fault(*where, kind, node.lineno, *texts))
    return found


def plant(fault: Fault) -> None:
    """Put the fault into the loaded library, for good. No file is touched."""
    tree = _parse(fault.module)
    target = list(ast.walk(tree))[fault.node]
    tree = replaced(tree, fault.node, CHANGES[fault.kind](target, None))
    _install(fault.module, tree)
    for statement in tree.body:
        if statement.lineno == fault.statement:
            _rebind_constants(fault.module, statement)


def is_constant(place: Place) -> bool:
    """Whether this statement runs once, at import, and not inside a function."""
    return place[1] in _top_level_lines(place[0])


def watch(modules: list[str], reached: Callable[[Place], None] | None) -> None:
    """Call `reached` before each statement of these modules' functions; None stops that."""
    for module in modules:
        tree = _parse(module)
        if reached is not None:
            vars(_loaded(module))["_reached"] = reached
            for function in [n for n in ast.walk(tree) if isinstance(n, ast.FunctionDef)]:
                _mark(function, module)
        _install(module, tree)


def _mark(holder: ast.AST, module: str) -> None:
    for field in ("body", "orelse"):
        marked = []
        for statement in getattr(holder, field, []):
            marked += [*ast.parse(f"_reached({(module, statement.lineno)!r})").body, statement]
            if not isinstance(statement, ast.FunctionDef):
                _mark(statement, module)
        if marked:
            setattr(holder, field, marked)


def _formula_nodes(node: Any, statement: Any) -> Iterator[tuple[Any, Any, Any]]:
    """Each node with its statement and parent, leaving out messages, annotations and defaults."""
    for field, value in ast.iter_fields(node):
        if field in ("annotation", "returns", "decorator_list"):
            continue
        for child in value if isinstance(value, list) else [value]:
            skipped = ast.Raise | ast.JoinedStr | ast.arguments
            if not isinstance(child, ast.AST) or isinstance(child, skipped):
                continue
            if isinstance(node, ast.ClassDef) and not isinstance(child, ast.FunctionDef):
                continue
            own = child if isinstance(child, ast.stmt) else statement
            yield own, child, node
            yield from _formula_nodes(child, own)


def _parse(module: str) -> ast.Module:
    return ast.parse(_source(module))


@cache
def _source(module: str) -> str:
    # Read once, so that editing a file does not upset a run that is under way.
    return (PACKAGE / module).read_text("utf-8")


@cache
def _top_level_lines(module: str) -> set[int]:
    return {statement.lineno for statement in _parse(module).body}


def _loaded(module: str) -> ModuleType:
    return importlib.import_module(f"{PACKAGE.name}.{module.removesuffix('.py').replace('/', '.')}")


@cache
def _functions(module: str) -> list[FunctionType]:
    """The module's functions and methods, under whatever decorators."""
    names = vars(_loaded(module))
    own = [f for f in gc.get_objects() if type(f) is FunctionType and f.__globals__ is names]
    return [f for f in own if "<" not in f.__code__.co_qualname + f.__code__.co_filename]


def _install(module: str, tree: ast.Module) -> None:
    """Swap the code inside the existing function objects, so that every importer sees it."""

    def nested(code: CodeType) -> Iterator[CodeType]:
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                yield constant
                yield from nested(constant)

    compiled = compile(ast.fix_missing_locations(tree), PACKAGE / module, "exec")
    codes = {code.co_qualname: code for code in nested(compiled)}
    for function in _functions(module):
        function.__code__ = codes[function.__code__.co_qualname]


def _rebind_constants(module: str, statement: ast.stmt) -> None:
    names = vars(_loaded(module))
    before = dict(names)
    exec(compile(ast.Module([statement], []), PACKAGE / module, "exec"), names)
    changed = [name for name, value in before.items() if names[name] is not value]
    for importer in [m for key, m in sys.modules.items() if key.startswith(f"{PACKAGE.name}.")]:
        for name in changed:
            if vars(importer).get(name) is before[name]:
                vars(importer)[name] = names[name]
