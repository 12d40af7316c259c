"""Looking into the tables."""

from collections import Counter

from sqlalchemy import func, select

from app.storage.parcels import children_of, is_branch, members_of
from app.storage.tables import Base, DistributionRow, InstanceDataRow, InstanceRow, PieceDataRow, PieceRow


def row_counts(service):
    with service.database.reading() as session:
        tables = Base.metadata.tables
        return {name: session.scalar(select(func.count()).select_from(tables[name])) for name in tables}


def check_accounts(service):
    """Count each distribution's bytes, and the uses of its pieces, afresh. No piece may be missing or unused."""
    with service.database.reading() as session:
        for row in session.scalars(select(DistributionRow)).all():
            mine = select(InstanceDataRow).join(InstanceRow).where(InstanceRow.distribution_id == row.id)
            instances = session.scalars(mine).all()
            labels = [
                label
                for data in instances
                for label in (data.observation, data.duals, data.problem, data.plan)
                if label
            ]
            query = select(PieceRow.key, PieceRow.uses, PieceDataRow.data).join(PieceDataRow)
            pieces = session.execute(query.where(PieceRow.distribution_id == row.id)).all()
            uses = Counter(member.root for label in labels for member in members_of(label) if member.root)
            uses.update(key for piece in pieces if is_branch(piece.key) for key in children_of(piece.data))
            assert {piece.key: piece.uses for piece in pieces} == uses
            assert row.stored_bytes == sum(map(len, labels)) + sum(len(piece.data) for piece in pieces)
            assert row.instances == len(instances)
