"""The pieces of parcels in the database. Each owner keeps a piece once, for as long as something uses it."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import Any, Literal, NamedTuple

from sqlalchemy import Executable, Row, bindparam, delete, insert, select, update
from sqlalchemy.orm import Session

from app.errors import ConflictError
from app.storage.parcels import Parcel, children_of, is_branch, members_of
from app.storage.tables import PieceDataRow, PieceRow

OwnerColumn = Literal["distribution_id", "job_id", "receipt_token"]

# Old SQLite takes 999 parameters in a statement, and a page of pieces is in memory all at once.
_PAGE = 256


class Shelf:
    """One owner's pieces, which go when the owner goes. To change them, hold the lock on the owner's row.

    A piece's `uses` counts the labels and the branches that name it, so storing an array again touches one row.
    """

    def __init__(self, session: Session, column: OwnerColumn, owner: int | str) -> None:
        self._connection, self._sql, self._owner = session.connection(), _statements(column), owner

    def put(self, *parcels: Parcel) -> int:
        """Store what the labels of `parcels` need, and return how many bytes were new."""
        pieces = {key: piece for parcel in parcels for key, piece in parcel.pieces.items()}
        level = _roots(parcel.label for parcel in parcels)
        uses: Counter[bytes] = Counter()
        ids: dict[bytes, int] = {}
        while level:
            unseen = [key for key in dict.fromkeys(level) if key not in uses]
            uses.update(level)
            ids |= {row.key: row.id for row in self._rows(self._sql.find, unseen)}
            branches = (pieces[key] for key in unseen if key not in ids and is_branch(key))
            level = [child for branch in branches for child in children_of(branch)]
        self._each(self._sql.recount, [{"piece": ids[key], "change": uses[key]} for key in ids])
        new = [key for key in uses if key not in ids]
        for page in _pages(new):
            self._each(self._sql.add, [{"key": k, "uses": uses[k], "size": len(pieces[k])} for k in page])
            self._each(self._sql.fill, [{"piece_key": key, "data": pieces[key]} for key in page])
        return sum(len(pieces[key]) for key in new)

    def get(self, label: bytes) -> list[bytes]:
        """The strings that `label` stands for."""
        members = list(members_of(label))
        pieces: dict[bytes, bytes] = {}
        level = set(_roots([label]))
        while level:
            pieces |= {row.key: row.data for row in self._rows(self._sql.read, level)}
            if not level <= pieces.keys():
                raise ConflictError("a piece of what was stored is missing: restore a backup, or delete it")
            level = {child for key in level if is_branch(key) for child in children_of(pieces[key])}

        def leaves(key: bytes) -> list[bytes]:
            if not is_branch(key):
                return [pieces[key]]
            return [leaf for child in children_of(pieces[key]) for leaf in leaves(child)]

        return [b"".join(leaves(member.root)) if member.root else member.content for member in members]

    def drop(self, *labels: bytes) -> int:
        """Give up what `labels` used, and return how many bytes that freed."""
        freed, level = 0, Counter(_roots(labels))
        while level:
            rows = list(self._rows(self._sql.find, level))
            kept = [row for row in rows if row.uses > level[row.key]]
            gone = [row for row in rows if row.uses <= level[row.key]]
            self._each(self._sql.recount, [{"piece": row.id, "change": -level[row.key]} for row in kept])
            branches = self._rows(self._sql.read, [row.key for row in gone if is_branch(row.key)])
            level = Counter(child for branch in branches for child in children_of(branch.data))
            self._each(self._sql.remove, [{"piece": row.id} for row in gone])
            freed += sum(row.size for row in gone)
        return freed

    def clear(self) -> None:
        """Delete every piece."""
        self._each(self._sql.clear, [{}])

    def _rows(self, query: Executable, keys: Collection[bytes]) -> Iterator[Row[Any]]:
        for page in _pages(list(keys)):
            yield from self._connection.execute(query, {"owner": self._owner, "keys": page}).all()

    def _each(self, statement: Executable, lines: list[dict[str, Any]]) -> None:
        if lines:
            self._connection.execute(statement, [line | {"owner": self._owner} for line in lines])


def _roots(labels: Iterable[bytes]) -> list[bytes]:
    return [member.root for label in labels for member in members_of(label) if member.root]


def _pages(keys: list[bytes]) -> Iterator[list[bytes]]:
    return (keys[at : at + _PAGE] for at in range(0, len(keys), _PAGE))


class _Statements(NamedTuple):
    find: Executable
    read: Executable
    add: Executable
    fill: Executable
    recount: Executable
    remove: Executable
    clear: Executable


@cache
def _statements(column: OwnerColumn) -> _Statements:
    """Built once, since building a statement takes longer than running it."""
    owned = getattr(PieceRow, column) == bindparam("owner")
    listed = PieceRow.key.in_(bindparam("keys", expanding=True))
    id_of_key = select(PieceRow.id).where(owned, PieceRow.key == bindparam("piece_key")).scalar_subquery()
    chosen = PieceRow.id == bindparam("piece")
    return _Statements(
        find=select(PieceRow.id, PieceRow.key, PieceRow.uses, PieceRow.size).where(owned, listed),
        read=select(PieceRow.key, PieceDataRow.data).join(PieceDataRow).where(owned, listed),
        add=insert(PieceRow).values({column: bindparam("owner")}).inline(),
        fill=insert(PieceDataRow).values(id=id_of_key).inline(),
        recount=update(PieceRow).where(owned, chosen).values(uses=PieceRow.uses + bindparam("change")),
        remove=delete(PieceRow).where(owned, chosen),
        clear=delete(PieceRow).where(owned),
    )
