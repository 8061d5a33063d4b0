"""Rewrites viper's comparisons as arithmetic, which is smaller and faster.

Viper makes a comparison's truth with two branches, and then tests that with a third.
"""

import ast

from ._inlining import makes_calls
from ._sources import expression

_EQUALITIES = {ast.NotEq: "({0}) ^ ({1})", ast.Eq: "not ({0}) ^ ({1})"}
_SIGNS = {ast.Lt: "({0}) >> 31", ast.GtE: "not ({0}) >> 31"}
_ORDERS = {
    ast.Lt: "({0}) - ({1}) >> 31",
    ast.Gt: "({1}) - ({0}) >> 31",
    ast.LtE: "not ({1}) - ({0}) >> 31",
    ast.GtE: "not ({0}) - ({1}) >> 31",
}


class AsArithmetic(ast.NodeTransformer):
    """Every comparison must be a condition. If `is_narrow`, no value has over 31 signed bits."""

    def __init__(self, is_narrow: bool) -> None:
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
