"""Noticing when another module has taken the name of one of warmmatch's packages."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_hidden(*packages: str) -> None:
    """Raise `ImportError` unless each name imports the package that was installed beside this one."""
    for package in packages:
        found, ours = _location(package), Path(__file__).parents[1] / package / "__init__.py"
        if found is not None and Path(found).resolve() != ours.resolve():
            raise ImportError(
                f"warmmatch needs its own package `{package}`, but {found} has the same name and hides it: "
                "rename that module, or move it into a package of yours",
                name=package,
            )


def _location(package: str) -> str | None:
    """Where a name leads, found without running the module."""
    if package in sys.modules:
        return getattr(sys.modules[package], "__file__", None) or repr(sys.modules[package])
    spec = find_spec(package)
    return spec.origin if spec else None
