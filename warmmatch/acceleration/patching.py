"""Swapping another library's function for ours in every module that has imported it, and back."""

import inspect
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple


class UnsupportedVersionError(RuntimeError):
    """A library does not reach its solver in the way that `accelerate` knows."""


class Library(NamedTuple):
    """Where a library keeps its solvers.

    Attributes:
        name: What messages call it.
        option: The argument of `accelerate` that leaves it alone.
        series: How the known versions begin.
        home: The module that defines the solvers. It is left unchanged, so the originals can always be found.
        replacements: Our functions, each with the name and the leading parameters of the one that it replaces.
            Older versions may lack all but the first.
        caller: A module and a function of the library that must call the first solver by its global name.
    """

    name: str
    option: str
    series: tuple[str, ...]
    home: str
    replacements: tuple[Callable[..., Any], ...]
    caller: tuple[str, str]


class Patch:
    """One library's replacements. Blocks that overlap share them, so the caller must hold a lock."""

    def __init__(self, library: Library) -> None:
        self.library, self._users = library, 0
        self._swaps: list[tuple[str, Any, Any]] = []

    def apply(self) -> None:
        """Raises `UnsupportedVersionError`, and changes nothing, if the library is not as expected."""
        if not self._users:
            self._swaps = self._checked_swaps()
        self._users += 1
        for name, original, ours in self._swaps:
            self._swap(name, original, ours)

    def undo(self) -> None:
        """The last user restores the originals, also in modules that were imported in the meantime."""
        self._users -= 1
        for name, original, ours in () if self._users else self._swaps:
            self._swap(name, ours, original)

    def _swap(self, name: str, old: Any, new: Any) -> None:
        homes = self.library.home, self.library.replacements[0].__module__
        for names in _namespaces():
            if names.get(name) is old and names.get("__name__") not in homes:
                names[name] = new

    def _checked_swaps(self) -> list[tuple[str, Any, Any]]:
        library = self.library
        version = getattr(import_module(library.home.partition(".")[0]), "__version__", "of no version")
        try:
            if not version.startswith(library.series):
                raise ValueError(f"it knows {', '.join(f'{series}x' for series in library.series)}")
            home, solver = import_module(library.home), library.replacements[0].__name__
            caller = inspect.unwrap(getattr(import_module(library.caller[0]), library.caller[1]))
            if solver not in caller.__code__.co_names or solver not in caller.__globals__:
                raise ValueError(f"{'.'.join(library.caller)} does not call {solver}")
            present = [ours for ours in library.replacements if ours.__name__ in (solver, *vars(home))]
            pairs = [(getattr(home, ours.__name__), ours) for ours in present]
            for original, ours in pairs:
                _check_parameters(original, ours)
        except (ImportError, AttributeError, ValueError) as error:
            raise UnsupportedVersionError(
                f"accelerate does not know the insides of {library.name} {version} ({error}): install a version "
                f"that it knows, or leave this library alone with accelerate({library.option}=False)"
            ) from None
        return [(ours.__name__, original, ours) for original, ours in pairs]


def _check_parameters(original: Callable[..., Any], ours: Callable[..., Any]) -> None:
    try:
        theirs = list(inspect.signature(original).parameters)
    except ValueError:  # a compiled function need not say
        return
    if theirs != list(inspect.signature(ours).parameters)[: len(theirs)]:
        raise ValueError(f"{ours.__name__} takes {', '.join(theirs)}")


def _namespaces() -> Iterator[dict[str, Any]]:
    """The globals of every imported module, read without waking a lazy one."""
    for module in sys.modules.copy().values():
        if issubclass(type(module), ModuleType):
            yield object.__getattribute__(module, "__dict__")
