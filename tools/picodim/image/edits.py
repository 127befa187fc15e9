"""Changes parts of a module's source, and leaves every statement on its own line."""

import ast

Edit = tuple[ast.stmt | ast.expr, str]


def edited(source: bytes, edits: list[Edit]) -> bytes:
    starts = [0]
    for line in source.splitlines(keepends=True):
        starts.append(starts[-1] + len(line))
    for node, text in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
        last_line = node.end_lineno or node.lineno
        start = starts[node.lineno - 1] + node.col_offset
        end = starts[last_line - 1] + (node.end_col_offset or 0)
        source = source[:start] + text.encode() + b"\n" * (last_line - node.lineno) + source[end:]
    return source


def renaming(node: ast.FunctionDef | ast.arg, name: str) -> Edit:
    """Changes the name alone, and not the function's body or the argument's annotation."""
    old, skip = (node.arg, 0) if isinstance(node, ast.arg) else (node.name, len("def "))
    start = node.col_offset + skip
    return ast.Name(
        old, lineno=node.lineno, col_offset=start, end_col_offset=start + len(old)
    ), name
