"""From a stored problem and a request that names it as `base`, to the whole problem. No storage is involved."""

from app.service.editing.changes import Edited, edit

__all__ = ["Edited", "edit"]
