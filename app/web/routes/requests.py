"""/requests: the progress of a request that is still open."""

from fastapi import APIRouter

from app.errors import NotFoundError
from app.schemas.records import Progress
from app.web.problems import errors
from app.web.state import Shared

router = APIRouter(tags=["solve"])


@router.get("/requests/{request_id}", responses=errors(404, 422))
async def get_progress(shared: Shared, request_id: str) -> Progress:
    """How far the open request with this `X-Request-ID` has got. Only the replica that has it knows."""
    if (control := shared.open_requests.get(request_id)) is None:
        raise NotFoundError("this server has no open request with that X-Request-ID")
    return Progress(progress=control.progress)
