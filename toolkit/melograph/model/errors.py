"""The errors that a user can act on."""

from __future__ import annotations

from os import PathLike


class MelographError(Exception):
    """Something is wrong with an input or an output. The message is one line."""


class OptionError(MelographError, ValueError):
    """An option has a value that no input could make sense of."""


class EditError(MelographError):
    """A correction cannot be made, and nothing was changed."""


class InputError(MelographError):
    """A file cannot be used. `cause` says why, and what to do."""

    def __init__(self, path: str | PathLike[str], cause: str) -> None:
        super().__init__(str(path), " ".join(cause.split()))
        self.path: str = self.args[0]
        self.cause: str = self.args[1]

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class UnrelatedFileError(InputError):
    """A text or table that holds no music. In a folder it is passed over."""
