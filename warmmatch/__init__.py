"""Exact assignment and optimal transport with warm starts: all of `solvers` and `ml`, under one name."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from warmmatch.shadowing import refuse_hidden

refuse_hidden("solvers", "ml")

import ml  # noqa: E402
import solvers  # noqa: E402

# isort: off
from solvers import *  # noqa: E402, F403
from ml import *  # noqa: E402, F403 - last, since its `warm_up` covers both packages
from warmmatch.acceleration import Acceleration, UnsupportedVersionError, accelerate  # noqa: E402

if TYPE_CHECKING:
    from warmmatch import cluster as cluster

# The names that are slow to import, with their modules. They are left out of `import *`.
_LAZY = {"Client": "warmmatch.client", "cluster": "warmmatch.cluster"}

__all__ = ["Acceleration", "UnsupportedVersionError", "accelerate"]
__all__ += solvers.__all__
__all__ += ml.__all__


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'warmmatch' has no attribute {name!r}")
    module = import_module(_LAZY[name])
    return module if module.__name__ == f"warmmatch.{name}" else getattr(module, name)


def __dir__() -> list[str]:
    return sorted({*__all__, *_LAZY})
