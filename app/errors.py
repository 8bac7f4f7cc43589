"""Why the service refuses a well-formed request. Malformed ones raise `bidprice.InputError`."""


class NotFoundError(LookupError):
    """The thing named does not exist."""


class ConflictError(Exception):
    """The request is at odds with what is stored now."""


class BusyError(Exception):
    """There is no room for more work now, but there will be."""


class UnavailableError(Exception):
    """Something that the request needs is not to be had now. Nothing was done."""
