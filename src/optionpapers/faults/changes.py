"""The changes that make a fault. Each takes a node and its parent, and gives a new node or None."""

import ast
import copy
from typing import Any

_SYMMETRIC = {"maximum", "minimum", "max", "min", "hypot", "multiply", "add", "logaddexp", "equal"}
_STRUCTURAL = {"isinstance", "getattr", "zip", "map", "range", "numbers", "choice", "pick"}
_OPPOSITE = {ast.Add: ast.Sub, ast.Sub: ast.Add}


def flip_sign(node: Any, parent: Any) -> Any:
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return node.operand
    if isinstance(node, ast.BinOp | ast.AugAssign) and type(node.op) in _OPPOSITE:
        flipped = copy.copy(node)
        flipped.op = _OPPOSITE[type(node.op)]()
        return flipped
    return None


def double_term(node: Any, parent: Any) -> Any:
    def is_product(candidate: Any) -> bool:
        return isinstance(candidate, ast.BinOp) and isinstance(candidate.op, ast.Mult | ast.Div)

    if is_product(node) and not is_product(parent):
        return ast.BinOp(ast.Constant(2), ast.Mult(), node)
    return None


def swap_arguments(node: Any, parent: Any) -> Any:
    if not isinstance(node, ast.Call) or len(node.args) < 2:
        return None
    name = ast.unparse(node.func).rpartition(".")[2]
    *rest, first, second = node.args
    plain = not any(isinstance(argument, ast.Starred) for argument in (first, second))
    if name in _SYMMETRIC | _STRUCTURAL or not plain or ast.dump(first) == ast.dump(second):
        return None
    return ast.Call(node.func, [*rest, second, first], node.keywords)


CHANGES = {"sign": flip_sign, "factor": double_term, "swap": swap_arguments}


def replaced(tree: Any, position: int, new: ast.AST) -> Any:
    """A copy of `tree`, with a new node at this position of `ast.walk`."""
    tree = copy.deepcopy(tree)
    target = list(ast.walk(tree))[position]

    class Planter(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> Any:
            return ast.copy_location(new, node) if node is target else self.generic_visit(node)

    return ast.fix_missing_locations(Planter().visit(tree))
