"""Byte strings of any length, as a short label for a column and pieces that are named by their content.

A long string is cut into leaves. A branch is a piece that lists the keys of others, and the label holds the
key of the root. So equal strings have one root, and a small change makes few new pieces.

    label: MAGIC, then for each member its length (8 bytes, little-endian) and its bytes or its root's key
    key:   0 for a leaf or 1 for a branch, then the first 31 bytes of the piece's SHA-256

A value that does not begin with MAGIC is a parcel too, whose one member is that value.
"""

import hashlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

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


class Cut(NamedTuple):
    """A long string, and the keys of its leaves in order."""

    content: np.ndarray
    leaf_bytes: int
    keys: list[bytes]

    def keys_shared_with(self, content: np.ndarray, leaf_bytes: int) -> dict[int, bytes]:
        """The keys of the full leaves that `content` has in the same places, by their numbers."""
        if leaf_bytes != self.leaf_bytes:
            return {}
        if content.__array_interface__ == self.content.__array_interface__:
            return dict(enumerate(self.keys))
        count, word = min(len(content), len(self.content)) // leaf_bytes, math.gcd(leaf_bytes, 8)
        old, new = (each[: count * leaf_bytes].view(f"u{word}") for each in (self.content, content))
        same = (old == new).reshape(count, leaf_bytes // word).all(axis=1)
        return {leaf: self.keys[leaf] for leaf in np.flatnonzero(same).tolist()}


@dataclass(frozen=True)
class Parcel:
    """A label, every piece that it needs, by key, and how each long member was cut. These are views of the strings."""

    label: bytes
    pieces: dict[bytes, bytes | memoryview] = field(default_factory=dict)
    cuts: dict[int, Cut] = field(default_factory=dict)

    @classmethod
    def of(cls, members: Iterable[tuple[memoryview, int]], like: "Parcel | None" = None) -> Self:
        """Wrap strings, each of which comes with the length of its leaves.

        Comparing is far quicker than hashing, so keys are taken from `like` where they can be. The strings of
        that parcel must not have changed since it was made.
        """
        label: list[bytes | memoryview] = [MAGIC]
        pieces: dict[bytes, bytes | memoryview] = {}
        cuts = {}
        for number, (content, leaf_bytes) in enumerate(members):
            label.append(len(content).to_bytes(_LENGTH_BYTES, "little"))
            if len(content) <= _LONGEST_INLINE:
                label.append(content)
            else:
                cuts[number] = _cut(content, leaf_bytes, like.cuts.get(number) if like else None, pieces)
                label.append(_root(cuts[number].keys, pieces))
        return cls(b"".join(label), pieces, cuts)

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


def _cut(
    content: memoryview, leaf_bytes: int, like: Cut | None, pieces: dict[bytes, bytes | memoryview]
) -> Cut:
    """Add the leaves of `content` to `pieces`."""
    array = np.frombuffer(content, np.uint8)
    known = like.keys_shared_with(array, leaf_bytes) if like else {}
    leaves = [content[at : at + leaf_bytes] for at in range(0, len(content), leaf_bytes)]
    keys = [known.get(number) or _key(_LEAF, leaf) for number, leaf in enumerate(leaves)]
    pieces.update(zip(keys, leaves, strict=True))
    return Cut(array, leaf_bytes, keys)


def _root(keys: list[bytes], pieces: dict[bytes, bytes | memoryview]) -> bytes:
    """Add the branches above `keys` to `pieces`, and return the key at the top."""
    while len(keys) > 1:
        branches = [b"".join(keys[at : at + _FAN_OUT]) for at in range(0, len(keys), _FAN_OUT)]
        keys = [_key(_BRANCH, branch) for branch in branches]
        pieces.update(zip(keys, branches, strict=True))
    return keys[0]


def _key(kind: bytes, piece: bytes | memoryview) -> bytes:
    return kind + hashlib.sha256(piece).digest()[: _KEY_BYTES - 1]
