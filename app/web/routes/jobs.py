"""/jobs: solving and training in the background."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.call import Call
from app.decoding import decode
from app.errors import UnavailableError
from app.schemas.records import Job, JobList, JobState
from app.schemas.requests import JobRequest
from app.web import examples
from app.web.exchange import Exchange, as_json
from app.web.openapi import body
from app.web.problems import BODY_ERRORS, errors
from app.web.state import Shared

router = APIRouter(prefix="/jobs", tags=["jobs"])


@router.post(
    "",
    status_code=202,
    responses=errors(404, *BODY_ERRORS, 507),
    openapi_extra=body(JobRequest, examples.JOB),
)
async def submit_job(exchange: Exchange, shared: Shared, response: Response) -> Job:
    """Queue a solve or a training. Once accepted, it survives a crash."""

    def submit(data: bytes, call: Call) -> Job:
        job = shared.jobs.submit(decode(JobRequest, data, shared.service.settings).task(), call.receipt)
        try:
            shared.workers.announce(job.id)
        except UnavailableError as error:
            job.warnings.append(f"{error}: the job is stored, and will start when it is back")
        return job

    job = await exchange.run_at_once(submit)
    response.headers["Location"] = f"/jobs/{job.id}"
    return job


@router.get("", responses=errors(422))
def list_jobs(
    shared: Shared, limit: Annotated[int, Query(ge=1, le=1000)] = 100, state: JobState | None = None
) -> JobList:
    """The latest jobs, without their results."""
    return JobList(jobs=shared.jobs.latest(limit, state))


@router.get("/{job_id}", response_model=Job, responses=errors(404, 422))
def get_job(shared: Shared, job_id: str) -> Response:
    """A job's state and progress, and its `result` or `error` once it has ended."""
    return as_json(shared.jobs.get(job_id).model_dump_json().encode())


@router.delete("/{job_id}", responses=errors(404, 422, 507))
def cancel_job(shared: Shared, job_id: str) -> Job:
    """Stop a job, even in the middle of a solve. One that has ended stays as it is."""
    return shared.jobs.cancel(job_id)
