"""Let a comma or a colon follow a magic's name, as in `%margins, dydx(x)` and `%svy: …`."""

import ast
import re
from collections.abc import Collection

_PUNCTUATED = re.compile(r"(\w+)([,:].*)")


class PunctuatedNames(ast.NodeTransformer):
    """IPython ends a magic's name at the first space, and so looks for one called `margins,`.

    This mends the call that IPython has made of the line, and so leaves Python's own text alone.
    """

    def __init__(self, names: Collection[str]) -> None:
        self._names = names

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match node:
            case ast.Call(
                func=ast.Attribute(attr="run_line_magic" | "run_cell_magic"),
                args=[ast.Constant(str(typed)) as name, ast.Constant(str(rest)) as line, *_],
            ):
                if (found := _PUNCTUATED.fullmatch(typed)) and found[1] in self._names:
                    name.value, line.value = found[1], f"{found[2]} {rest}"
        return self.generic_visit(node)
