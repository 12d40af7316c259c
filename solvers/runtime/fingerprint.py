"""A hash of the source that a kernel is compiled from.

A kernel has its callees and their constants built in, so it depends on its own file and on every file of ours
that this imports, however indirectly. Where an import does not say which files it leads to, all of the package
counts.
"""

import ast
import functools
import hashlib
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_OUR_ROOT = Path(__file__).parents[2]
_OUR_PACKAGES = ("solvers", "ml", "app", "warmmatch")
_IMPORT_BY_CALL = re.compile(rb"import(?:_module|__)\(")
_DEFINITION = re.compile(rb"\n(?:@|def |class )")
_BEGAN = time.time()


class _Source(NamedTuple):
    digest: bytes
    imports: frozenset[Path]


def fingerprint(module: str, file: str) -> str | None:
    """The hash for the kernels of `module`, which was read from `file`. None if no hash can be trusted."""
    try:
        paths, digest = _closure(module, Path(file))
        # A file that was written while this process ran may not hold the code that it is running.
        edited = any(_BEGAN < os.stat(path).st_mtime <= time.time() for path in paths)
    except (OSError, SyntaxError, ValueError, IndexError):
        return None
    return None if edited else digest


@functools.cache
def _closure(module: str, file: Path) -> tuple[list[Path], str]:
    """The files that `file` depends on, and their hash, which is the same wherever they are installed."""
    own_root = file.parents[module.count(".") + (file.stem == "__init__")]
    packages = dict.fromkeys(_OUR_PACKAGES, _OUR_ROOT) | {module.partition(".")[0]: own_root}
    roots = frozenset(packages.items())
    sources: dict[Path, _Source] = {}
    waiting = {file}
    while waiting:
        path = waiting.pop()
        sources[path] = _read(path, roots)
        waiting |= sources[path].imports - sources.keys()
    digests = sorted(source.digest for source in sources.values())
    return list(sources), hashlib.sha256(b"".join(digests)).hexdigest()


@functools.cache
def _read(path: Path, roots: frozenset[tuple[str, Path]]) -> _Source:
    """`roots` pairs each package with the folder that holds it. A file in none of them stands alone."""
    text, root_of = path.read_bytes(), dict(roots)
    root = next((root for package, root in roots if path.is_relative_to(root / package)), path.parent)
    place = path.relative_to(root)
    names = list(_imported(_parse_head(text), place.parent.parts))
    if _IMPORT_BY_CALL.search(text):
        names.append(place.parts[:1])
    imports = (
        file for name in names if name and name[0] in root_of for file in _files(root_of[name[0]], name)
    )
    return _Source(hashlib.sha256(place.as_posix().encode() + b"\0" + text).digest(), frozenset(imports))


def _parse_head(text: bytes) -> ast.AST:
    """The tree of the file as far as its last import. Parsing all of each file would slow every start."""
    definition = _DEFINITION.search(text, text.rfind(b"import") + 1)
    try:
        return ast.parse(text[: definition.start()] if definition else text)
    except SyntaxError:
        return ast.parse(text)


def _imported(node: ast.AST, package: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The full name, in parts, of all that the imports under `node` bind."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            parts = tuple(alias.name.split("."))
            yield parts if alias.asname else parts[:1]
    elif isinstance(node, ast.ImportFrom):
        base = package[: len(package) + 1 - node.level] if node.level else ()
        origin = (*base, *node.module.split(".")) if node.module else base
        yield from (origin if alias.name == "*" else (*origin, alias.name) for alias in node.names)
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imported(child, package)


@functools.cache
def _files(root: Path, name: tuple[str, ...]) -> list[Path]:
    """The files behind `name`, which is a package, a module, or something in one of those."""
    named = root.joinpath(*name)
    if len(name) > 1 and (holder := named.parent.with_suffix(".py")).is_file():
        return [holder]
    # A package can bind the name of one of its modules to something else.
    package = list(named.parent.glob("__init__.py")) if len(name) > 1 else []
    if named.is_dir():
        return [*package, *(path for path in named.rglob("*.py") if path.stem.isidentifier())]
    if (module := named.with_suffix(".py")).is_file():
        return [*package, module]
    return _files(root, name[:1]) if len(name) > 1 else []
