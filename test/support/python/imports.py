"""The imports that `ast` finds in each Python file below the given folders, as JSON. It runs on Python 3.9 and later."""

import ast
import json
import pathlib
import sys
import warnings

warnings.simplefilter("ignore")


def imports_in(tree):
    statements, calls = [], []
    for node in ast.walk(tree):
        place = (getattr(node, "lineno", 0), getattr(node, "col_offset", 0))
        if isinstance(node, ast.Import):
            statements += [(place, [node.lineno, alias.name]) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            statements.append((place, [node.lineno, module, *(alias.name for alias in node.names)]))
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            if node.func.attr == "import_module" and getattr(node.func.value, "id", "") == "importlib":
                name = getattr(node.args[0], "value", None) if node.args else None
                if isinstance(name, str) and not name.startswith("."):
                    calls.append([node.lineno, name])
    return {"statements": [found for _, found in sorted(statements, key=lambda each: each[0])], "calls": calls}


found = {}
for folder in sys.argv[1:]:
    for path in pathlib.Path(folder).rglob("*.py"):
        if "site-packages" not in path.relative_to(folder).parts:
            try:
                found[str(path)] = imports_in(ast.parse(path.read_bytes()))
            except (SyntaxError, ValueError):
                pass
json.dump(found, sys.stdout)
