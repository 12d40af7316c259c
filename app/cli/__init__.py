"""The `warmmatch` command.

So that `--help` answers at once, a module that declares commands imports NumPy, the solvers and the service
only inside its functions.
"""

from app.cli.commands import main

__all__ = ["main"]
