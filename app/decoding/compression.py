"""Undoing gzip within a limit."""

import gzip
import io
import zlib

from app.errors import InvalidRequestError, TooLargeError

GZIP_MAGIC = b"\x1f\x8b"
_BLOCK = 2**20
# A body that expands past this is only counted at first, so that one past the limit is never held.
_KEPT_UNCOUNTED = 64 * 2**20


def gunzip(body: bytes, most_bytes: int) -> bytes:
    """The contents of a gzip file. Raises `TooLargeError` if they come to more than `most_bytes`."""
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(body)) as stream:
            head = stream.read(min(most_bytes, _KEPT_UNCOUNTED))
            size = len(head)
            # The trailer may understate the size, but never overstates it.
            declared = int.from_bytes(body[-4:], "little")
            while size <= most_bytes and (block := stream.read(_BLOCK)):
                size += len(block)
                if declared > most_bytes:
                    size = declared
            if size > most_bytes:
                raise TooLargeError(
                    f"the body expands past the limit of {most_bytes:,} bytes (WARMMATCH_MAX_BODY_BYTES): "
                    "send it as .npy, or raise the limit"
                )
            if size == len(head):
                return head
            stream.seek(0)
            return stream.read(size)
    except (OSError, EOFError, zlib.error):
        raise InvalidRequestError("the gzip data is damaged or cut short: compress it again") from None
