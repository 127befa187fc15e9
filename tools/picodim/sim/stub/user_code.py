"""Compiles an app's modules for the stub, where computing would otherwise take no time.

A loop with no `await` would then hang the simulator. Here each lap takes a moment, so it meets the
firmware's limit or the watchdog, as on the board.
"""

import ast
from types import CodeType

LAP = "__lap__"
LAP_S = 20e-6


class _TimedLoops(ast.NodeTransformer):
    def visit_While(self, node: ast.While | ast.For) -> ast.AST:
        self.generic_visit(node)
        lap = ast.Expr(ast.Call(ast.Name(LAP, ast.Load()), [], []))
        node.body.insert(0, ast.copy_location(lap, node))
        return node

    visit_For = visit_While


def compile_user_module(source: bytes, path: str) -> CodeType:
    tree = _TimedLoops().visit(ast.parse(source, path))
    return compile(ast.fix_missing_locations(tree), path, "exec")
