"""The error that users see."""

from cixing.corpus.urls import redact


class CixingError(Exception):
    """Something that the user can fix. The message names the file, the place and the fix."""

    def __init__(self, message: str = "") -> None:
        super().__init__(redact(message))


class UsageError(CixingError):
    """Options that make no sense, whatever the files hold."""


class ConflictError(CixingError):
    """Another writer was in the way. The same job may well succeed, and its work is worth keeping."""


class RefusalError(CixingError):
    """What a command hears of a worker's error for which `is_refusal` holds."""


class StoreError(OSError, CixingError):
    """A fault of a store, or of the way to it, that may pass."""

    repeated = False  # whether what failed has been tried again

    def __init__(self, *arguments: object) -> None:
        OSError.__init__(self, *arguments)

    def __str__(self) -> str:
        return explain(self)


FIXABLE = CixingError, OSError, MemoryError  # all that is no fault of the program's


def is_refusal(error: BaseException) -> bool:
    """Whether a job that is run again, with nothing changed, would fail alike."""
    return isinstance(error, CixingError) and not isinstance(error, OSError | ConflictError)


def at_line(source: str, number: int, problem: str) -> CixingError:
    """An error about one line of a file."""
    return CixingError(f"{source}, line {number}: {problem}")


def excerpt(text: str, length: int = 40) -> str:
    """Users' text, quoted and shortened for a message."""
    return repr(text if len(text) <= length else text[:length] + "…")


def explain(error: CixingError | OSError | MemoryError) -> str:
    """One message for anything that is `FIXABLE`."""
    if isinstance(error, MemoryError):
        return "out of memory. Use fewer --workers or --classes; finished work is kept."
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        advice = "Fix that and run again; finished work is kept."
        return redact(f"{place}{error.strerror or error}. {advice}")
    return str(error)
