"""Lists the modules and public names of the installed ledtwin, with the arguments of its API.

names.txt is what this printed for commit 4bd2eb7, run in that checkout.
"""

import ast
import inspect
import pkgutil
from importlib import import_module

PACKAGES = ("ledtwin", "ledtwin_sequences", "ledtwin_tb", "ledtwin_flow", "ledtwin_rtl")
DOCUMENTED = {
    "ledtwin.errors:InputError",
    "ledtwin_flow.executor:Executor",
    "ledtwin_flow.executor:open_executor",
    "ledtwin_flow.plan:Options",
    "ledtwin_flow.plan:make_plan",
    "ledtwin_flow.regress:regress",
    "ledtwin_flow.targets:Choice",
    "ledtwin_flow.targets:load_targets",
    "ledtwin_flow.cli:main",
}


def arguments(function):
    """Such as ["a", "b=", "*", "c="]: names and kinds, and whether each has a default."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    words = []
    for each in parameters:
        if each.kind is each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        words.append(stars + each.name + ("" if each.default is each.empty else "="))
    return words


def _defined(module):
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                yield from (each.id for each in ast.walk(target) if isinstance(each, ast.Name))


def _api(path, value):
    words = arguments(value)
    yield path + ("" if words is None else f"({', '.join(words)})")
    if inspect.isclass(value):
        own = [base for base in value.__mro__ if base.__module__.startswith("ledtwin")]
        for name in sorted({name for base in own for name in vars(base) if name[0] != "_"}):
            if inspect.isroutine(member := getattr(value, name)):
                yield from _api(f"{path}.{name}", member)
            elif isinstance(member, property):
                yield f"{path}.{name}"


def lines():
    for package in PACKAGES:
        found = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
        for name in [package, *(each.name for each in found if each.name[-8:] != "__main__")]:
            yield name
            module = import_module(name)
            exported = getattr(module, "__all__", ())
            for each in sorted({*exported, *(n for n in _defined(module) if n[0] != "_")}):
                if each in exported or f"{name}:{each}" in DOCUMENTED:
                    yield from _api(f"{name}:{each}", getattr(module, each))
                elif hasattr(module, each):
                    yield f"{name}:{each}"


if __name__ == "__main__":
    print("\n".join(lines()))
