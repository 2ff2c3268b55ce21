"""The IPython extension that the kernels of ``run`` and ``grade`` load."""

import ast
import atexit
import gc
import re
from typing import Any

from .._display import show

_INSTALLATION = re.compile(r"\b(?:pip[\d.]*|conda|mamba|micromamba)\b.*\s(?:un)?install\b")
_NO_COMMAND = re.compile(r""""[^"]*"|'[^']*'|#.*""")  # quoted text and comments
_SHELL_LINE = re.compile(r"(?:.*\\\n)*.+")  # with its continuation lines


def load_ipython_extension(shell: Any) -> None:
    """Skip installations, which would change the environment that the command itself runs in."""
    shell.ast_transformers.append(_SkipInstallations())
    # Imports, figures and fonts make so many objects that collecting them takes a sixth of a run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


class _SkipInstallations(ast.NodeTransformer):
    """Edits the calls into which IPython has turned a cell's magics and shell lines."""

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if not ast.unparse(node.func).startswith("get_ipython()."):
            return self.generic_visit(node)
        words = [str(word.value) for word in node.args if isinstance(word, ast.Constant)]
        match getattr(node.func, "attr", ""), words:
            case "system" | "getoutput" | "run_line_magic", _ if _skips(" ".join(words)):
                return ast.Constant(None)
            case "run_cell_magic", ["bash" | "sh", _, script]:
                script = _SHELL_LINE.sub(lambda line: ":" if _skips(line[0]) else line[0], script)
                node.args[2] = ast.Constant(script)
        return node


def _skips(command: str) -> bool:
    """Return whether a command installs with pip or conda. If so, say that it is skipped."""
    if not _INSTALLATION.search(_NO_COMMAND.sub("", command)):
        return False
    text = f"Skipped, as a run installs nothing: {command.strip()}"
    show({"text/plain": text}, {"kind": "text", "echo": text})
    return True
