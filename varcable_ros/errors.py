"""Errors that reach the user as one message, without a traceback."""


class VarcableError(Exception):
    """A job could not be done. The message names the cause and the mend."""

    exit_status = 1


class InputError(VarcableError):
    """A file, option or setting is wrong."""

    exit_status = 2


class SetupError(VarcableError):
    """A tool or package is missing, or a build failed."""
