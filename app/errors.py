"""What the service raises. Each message names the cause and, where there is one, the cure."""


class ServiceError(Exception):
    """A failure that can be shown to the user as it stands."""


class ConfigurationError(ServiceError):
    """A setting is wrong, or asks for something that is not installed."""


class InvalidRequestError(ServiceError, ValueError):
    """The request is malformed, or past a limit on its shape."""


class TooLargeError(ServiceError):
    """The request has more bytes than the service takes."""


class UnsupportedEncodingError(ServiceError):
    """The body is compressed in a way that the service cannot undo."""


class StalledUploadError(ServiceError):
    """The client stopped sending its body."""


class UnauthorizedError(ServiceError):
    """The request lacks a valid API key."""


class ForeignSiteError(ServiceError):
    """A page of another site made the request through the user's browser."""


class NotFoundError(ServiceError):
    """No such distribution, instance, model or job."""


class ConflictError(ServiceError):
    """The request is well formed, but what is stored does not allow it."""


class BusyError(ServiceError):
    """A queue is full. The same request may succeed later."""


class UnavailableError(ServiceError):
    """The database, the broker or the server itself cannot work now. Nothing was written."""


class StorageFullError(UnavailableError):
    """The database's disk is full. Nothing was written."""
