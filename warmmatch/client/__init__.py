"""The HTTP service from Python, on the same Problem and Solution.

It imports nothing from `app`, so it loads quickly, and works in a project that has an `app` of its own.
"""

from warmmatch.client.answers import RemoteSolution
from warmmatch.client.client import Client
from warmmatch.client.errors import RefusedError, ServerError, UnreachableError
from warmmatch.client.jobs import Job

__all__ = ["Client", "Job", "RefusedError", "RemoteSolution", "ServerError", "UnreachableError"]
