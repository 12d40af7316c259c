"""Making a write happen once, however often its request or job is tried."""

from collections.abc import Callable
from datetime import timedelta

from sqlalchemy import delete
from sqlalchemy.orm import Session

from app.call import Receipt
from app.errors import InvalidRequestError
from app.storage.database import insert_if_absent
from app.storage.parcels import Parcel
from app.storage.shelves import Shelf
from app.storage.tables import ReceiptRow, now


def recall(session: Session, receipt: Receipt | None) -> bytes | None:
    """What the write named by `receipt` returned, or None if it has not been made."""
    row = session.get(ReceiptRow, receipt.token) if receipt else None
    if row is None or receipt is None:
        return None
    if row.fingerprint != receipt.fingerprint:
        raise InvalidRequestError("this Idempotency-Key was used for a different request: send a new key")
    [value] = Shelf(session, "receipt_token", row.token).get(row.value)
    return value


def once(session: Session, receipt: Receipt | None, write: Callable[[], bytes]) -> bytes:
    """Call `write` and keep what it returns in the same transaction, or return what it did before.

    Call this before taking any other lock: a concurrent try waits here for the first to end.
    """
    if receipt is None:
        return write()
    expires_at = now() + timedelta(seconds=receipt.lifetime)
    claim = {"token": receipt.token, "fingerprint": receipt.fingerprint, "expires_at": expires_at}
    while not insert_if_absent(session, ReceiptRow, **claim, value=b""):
        if (earlier := recall(session, receipt)) is not None:
            return earlier
    value = write()
    Shelf(session, "receipt_token", receipt.token).put(parcel := Parcel.plain(value))
    session.get_one(ReceiptRow, receipt.token).value = parcel.label
    return value


def forget_expired(session: Session) -> None:
    """Delete the receipts that have outlived their time."""
    session.execute(delete(ReceiptRow).where(ReceiptRow.expires_at < now()))
