"""Byte strings of any length, as a short label for a column and pieces that are named by their content.

A long string is cut into leaves. A branch is a piece that lists the keys of others, and the label holds the
key of the root. So equal strings have one root, and a small change makes few new pieces.

    label: MAGIC, then for each member its length (8 bytes, little-endian) and its bytes or its root's key
    key:   0 for a leaf or 1 for a branch, then the first 31 bytes of the piece's SHA-256

A value that does not begin with MAGIC is a parcel too, whose one member is that value.
"""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

MAGIC = b"\0parcel\0"
_LEAF, _BRANCH = b"\0", b"\1"
_KEY_BYTES, _LENGTH_BYTES = 32, 8
_LONGEST_INLINE = 1024
_FAN_OUT = 32
# For strings that no other is likely to resemble.
_PLAIN_LEAF_BYTES = 2**20


class Member(NamedTuple):
    """One string of a label. It has a `root`, or else is there in full as `content`."""

    length: int
    root: bytes | None
    content: bytes


@dataclass(frozen=True)
class Parcel:
    """A label, and every piece that it needs, by key. The pieces are views of the strings given."""

    label: bytes
    pieces: dict[bytes, bytes | memoryview] = field(default_factory=dict)

    @classmethod
    def of(cls, members: Iterable[tuple[memoryview, int]]) -> Self:
        """Wrap strings, each of which comes with the length of its leaves."""
        label: list[bytes | memoryview] = [MAGIC]
        pieces: dict[bytes, bytes | memoryview] = {}
        for content, leaf_bytes in members:
            label.append(len(content).to_bytes(_LENGTH_BYTES, "little"))
            label.append(content if len(content) <= _LONGEST_INLINE else _root(content, leaf_bytes, pieces))
        return cls(b"".join(label), pieces)

    @classmethod
    def plain(cls, content: bytes) -> Self:
        """Wrap one string, which is its own label unless it is long."""
        if len(content) <= _PLAIN_LEAF_BYTES and not content.startswith(MAGIC):
            return cls(content)
        return cls.of([(memoryview(content), _PLAIN_LEAF_BYTES)])


def members_of(label: bytes) -> Iterator[Member]:
    """The strings that a label stands for."""
    if not label.startswith(MAGIC):
        yield Member(len(label), None, label)
        return
    at = len(MAGIC)
    while at < len(label):
        start = at + _LENGTH_BYTES
        length = int.from_bytes(label[at:start], "little")
        inline = length <= _LONGEST_INLINE
        at = start + (length if inline else _KEY_BYTES)
        yield Member(length, None, label[start:at]) if inline else Member(length, label[start:at], b"")


def is_branch(key: bytes) -> bool:
    """Whether the piece with this key lists others."""
    return key.startswith(_BRANCH)


def children_of(branch: bytes | memoryview) -> list[bytes]:
    """The keys that a branch lists, in order."""
    return [bytes(branch[at : at + _KEY_BYTES]) for at in range(0, len(branch), _KEY_BYTES)]


def _root(content: memoryview, leaf_bytes: int, pieces: dict[bytes, bytes | memoryview]) -> bytes:
    """Add the tree of `content` to `pieces`, and return the key at its top."""

    def add(kind: bytes, piece: bytes | memoryview) -> bytes:
        pieces[key := kind + hashlib.sha256(piece).digest()[: _KEY_BYTES - 1]] = piece
        return key

    keys = [add(_LEAF, content[at : at + leaf_bytes]) for at in range(0, len(content), leaf_bytes)]
    while len(keys) > 1:
        keys = [add(_BRANCH, b"".join(keys[at : at + _FAN_OUT])) for at in range(0, len(keys), _FAN_OUT)]
    return keys[0]
