"""A digest of the code that a rule runs, so that results follow the code and not its dates."""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import h2grid
from h2grid.files import workflow_path

PACKAGE = Path(h2grid.__file__).parent


@cache
def code_digest(script: str, unused: str = "") -> str:
    """Changes with `scripts/<script>.py`, all of h2grid that it imports, and their data files.

    It is the same wherever and whenever h2grid was installed. `unused` names a module that
    the script imports only for other runs.
    """
    digests = sorted(map(file_digest, used_files(script, unused)))
    return _digest("".join(digests).encode())


def package_digest(name: str) -> str:
    """Changes with any module of one of h2grid's packages."""
    files = sorted((PACKAGE / name).rglob("*.py"))
    return _digest("".join(map(file_digest, files)).encode())


def used_files(script: str, unused: str = "") -> set[Path]:
    """The script, the modules that it may import, and the data that ship in their packages."""
    waiting = [workflow_path(f"scripts/{script}.py")]
    modules = set()
    left_out = PACKAGE.parent / f"{unused.replace('.', '/')}.py"
    while waiting:
        module = waiting.pop()
        if module not in modules and module != left_out:
            modules.add(module)
            waiting += _imported_files(module)
    packages = {module.parent for module in modules if PACKAGE in module.parent.parents}
    return modules | {file for package in packages for file in _data_files(package)}


@cache
def file_digest(file: Path) -> str:
    """Git may check text out with either kind of line ending."""
    return _digest(file.read_bytes().replace(b"\r\n", b"\n"))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def _imported_files(module: Path) -> list[Path]:
    files = []
    for name in _imported_names(ast.parse(module.read_bytes())):
        package, *parts = name.split(".")
        if package != "h2grid":
            continue
        if parts and parts[0] in h2grid.__all__:
            parts = h2grid._HOMES[parts[0]].split(".")[1:]
        for depth in range(len(parts) + 1):
            place = PACKAGE.joinpath(*parts[:depth])
            files += [place / "__init__.py", place.with_suffix(".py")]
    return [file for file in files if file.is_file()]


def _imported_names(node: ast.AST) -> Iterator[str]:
    """Dotted names, also of imports within functions. Those for type checkers never run."""
    match node:
        case ast.Import(names):
            yield from (alias.name for alias in names)
        case ast.ImportFrom(module, names):
            yield from (f"{module}.{alias.name}" for alias in names)
        case ast.If(test=ast.Name("TYPE_CHECKING")) | ast.expr():
            return
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _imported_names(child)


@cache
def _data_files(package: Path) -> list[Path]:
    """Templates and tables, without the caches and editors' copies that come and go."""
    return [
        file
        for file in package.rglob("*.*")
        if file.is_file()
        and file.suffix != ".py"
        and not file.name.endswith("~")
        and not any(part.startswith((".", "__")) for part in file.relative_to(package).parts)
    ]
