"""Rewrites what viper compiles badly.

It makes a comparison's truth with two branches, and then tests that with a third. And a wide
constant takes several instructions to load.
"""

import ast

from ._inlining import makes_calls
from ._sources import Constants, expression

_EQUALITIES = {ast.NotEq: "({0}) ^ ({1})", ast.Eq: "not ({0}) ^ ({1})"}
_SIGNS = {ast.Lt: "({0}) >> 31", ast.GtE: "not ({0}) >> 31"}
_ORDERS = {
    ast.Lt: "({0}) - ({1}) >> 31",
    ast.Gt: "({1}) - ({0}) >> 31",
    ast.LtE: "not ({1}) - ({0}) >> 31",
    ast.GtE: "not ({0}) - ({1}) >> 31",
}


class Peephole(ast.NodeTransformer):
    """Every comparison must be a condition. If `is_narrow`, no value has over 31 signed bits."""

    def __init__(self, is_narrow: bool, constants: Constants) -> None:
        self._constants = constants
        self._is_narrow = is_narrow

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        terms = ast.unparse(node.left), ast.unparse(node.comparators[0])
        forms = dict(_EQUALITIES)
        if self._is_narrow and not makes_calls(node):  # as the terms may change places
            forms |= _ORDERS
        if terms[1] == "0":
            forms |= _SIGNS
        form = forms.get(type(node.ops[0]))
        return expression(form.format(*terms)) if form else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        """`((x + half) & (2 * half - 1)) - half` extends a sign, as two shifts do."""
        self.generic_visit(node)
        match node:
            case ast.BinOp(
                ast.BinOp(ast.BinOp(value, ast.Add(), added), ast.BitAnd(), mask), ast.Sub(), taken
            ):
                half = self._value(added)
                is_power = half > 0 and half.bit_count() == 1
                if is_power and (self._value(taken), self._value(mask)) == (half, 2 * half - 1):
                    spare = 32 - half.bit_length()
                    return expression(f"({ast.unparse(value)}) << {spare} >> {spare}")
        return node

    def _value(self, node: ast.expr) -> int:
        """0 for what is not a constant."""
        match node:
            case ast.Name(name):
                return self._constants.value(name) or 0
            case ast.BinOp(left, ast.Sub(), ast.Constant(1)) if self._value(left):
                return self._value(left) - 1
        return 0
