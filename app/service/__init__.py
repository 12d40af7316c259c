"""What the service does, apart from how it is asked: HTTP, jobs and the command line all call this."""

from app.call import Call
from app.service.core import Service

__all__ = ["Call", "Service"]
