"""The errors that labamp raises. Each message names the cause and, where there is one, the remedy."""


class LabampError(Exception):
    """Base of every error that labamp raises on purpose."""


class InputError(LabampError, ValueError):
    """A file, setting or argument cannot be used. Exit status 2."""


class InstrumentError(LabampError):
    """An instrument did not answer, or its answer cannot be trusted. Exit status 3."""


class Cancelled(LabampError):
    """The caller stopped a long job."""
