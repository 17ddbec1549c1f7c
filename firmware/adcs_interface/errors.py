"""The failures that users see as one message and an exit status."""


class AdcsError(Exception):
    exit_status = 1


class InputError(AdcsError):
    """A file, argument or value that cannot be used."""

    exit_status = 2


class LinkError(AdcsError):
    """The link, the board or the firmware process failed."""

    exit_status = 3


class InputWarning(UserWarning):
    """Input that is odd but can be used."""
