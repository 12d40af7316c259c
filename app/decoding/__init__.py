"""From the bytes of a body to a validated request: JSON, NumPy's .npy and .npz, and gzip of these."""

from app.decoding.body import decode
from app.decoding.compression import gunzip
from app.decoding.validation import validate

__all__ = ["decode", "gunzip", "validate"]
