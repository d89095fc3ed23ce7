"""Failures that we can explain. The command prints their message without a traceback."""


class FirmrankError(Exception):
    """A failure with a message for the user. Exit code 1 unless a subclass says otherwise."""

    exit_code = 1


class InputError(FirmrankError):
    """Bad input or settings. The message names the cause and the cure."""

    exit_code = 2


class ConvergenceError(FirmrankError):
    """A solver missed its tolerance, so its numbers must not be used."""


class SetupError(FirmrankError):
    """Something that the run needs, such as Java or a jar, is missing."""


class SparkError(FirmrankError):
    """Spark or Java failed under a job, as on a full disk or without enough memory."""
