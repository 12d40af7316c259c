"""PyTorch tensors in and out of `emd` and `emd2`. PyTorch is optional, and is never imported here."""

import sys
from typing import Any

import numpy as np


def is_tensor(values: Any) -> bool:
    """Whether this is a PyTorch tensor."""
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(values, torch.Tensor)


def first_tensor(*arguments: Any) -> Any:
    """The first argument that is a tensor and not empty, or None."""
    if "torch" not in sys.modules:
        return None
    return next((values for values in arguments if is_tensor(values) and values.numel()), None)


def to_numpy(values: Any) -> Any:
    """A tensor as a NumPy array or a SciPy sparse one. Anything else is returned as it is."""
    if not is_tensor(values):
        return values
    torch, values = sys.modules["torch"], values.detach().cpu()
    if values.dtype == torch.bfloat16:
        values = values.float()
    if values.layout == torch.strided:
        return values.numpy(force=True)
    from scipy.sparse import coo_array

    entries = values.to_sparse_coo().coalesce()
    return coo_array((entries.values().numpy(), tuple(entries.indices().numpy())), shape=tuple(entries.shape))


def to_tensor(values: Any, like: Any) -> Any:
    """A number, an array or a COO array as a tensor on the device of `like`, in its dtype if that is real."""
    torch = sys.modules["torch"]
    kind = {"dtype": like.dtype if like.is_floating_point() else None, "device": like.device}
    if not hasattr(values, "tocoo"):
        return torch.as_tensor(np.asarray(values), **kind)
    pairs = np.stack([values.row, values.col])
    return torch.sparse_coo_tensor(
        pairs, values.data, values.shape, check_invariants=False, **kind
    ).coalesce()


def with_gradient(value: Any, source: Any, gradient: np.ndarray, at: tuple[np.ndarray, ...] = ()) -> Any:
    """`value`, made to depend on `source` with this gradient. If `at` picks some entries, the rest have none."""
    if not is_tensor(source) or not source.requires_grad or not source.numel():
        return value
    if source.layout != sys.modules["torch"].strided:
        source = source.to_sparse_coo().coalesce()
        keys = np.ravel_multi_index(tuple(source.indices().cpu().numpy()), source.shape)
        source, at = source.values(), (keys.searchsorted(np.ravel_multi_index(at, source.shape)),)
    entries = source[at]
    return value + ((entries - entries.detach()) * to_tensor(gradient, entries)).sum().to(value)
