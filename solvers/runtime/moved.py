"""Keeping a module importable, and its pickles readable, under the name that it was released with."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


class _Forwarder(MetaPathFinder, Loader):
    def __init__(self, homes: Mapping[str, str]) -> None:
        self._homes = homes

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        if name in self._homes:
            return ModuleSpec(name, self)
        is_folder = any(old.startswith(f"{name}.") for old in self._homes)
        return ModuleSpec(name, None, is_package=True) if is_folder else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._homes[module.__name__])


def forward(package: str, homes: Mapping[str, str]) -> None:
    """Make each key of `homes` import the module that its value names. Both are inside `package`."""
    sys.meta_path.append(_Forwarder({f"{package}.{old}": f"{package}.{new}" for old, new in homes.items()}))
