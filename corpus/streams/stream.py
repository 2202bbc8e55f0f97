"""The bytes of one source, read once from front to back."""

from collections.abc import Callable


class Stream:
    """A file, or a member of an archive. What has been peeked at is still there to be read."""

    def __init__(self, name: str, read: Callable[[int], bytes], position: int = 0) -> None:
        self.name = name
        self.position = position
        self._read = read
        self._ahead = b""
        self.stored = False  # whether these are the bytes of a file, as they lie in its store
        self.is_sheet = False  # whether they are a workbook's cells, as CSV in UTF-8
        self.uncalculated: dict[int, str] = {}  # a sheet's columns that have such a formula
        self.warnings: tuple[str, ...] = ()  # each follows its name

    @classmethod
    def of(cls, name: str, content: bytes) -> "Stream":
        """A source that is in memory."""
        stream = cls(name, lambda _: b"")
        stream._ahead = content
        return stream

    def peek(self, size: int) -> bytes:
        """The next bytes: fewer than `size` only at the end."""
        pieces = [self._ahead]
        held = len(self._ahead)
        while held < size and (piece := self._read(size - held)):
            pieces.append(piece)
            held += len(piece)
        if len(pieces) > 1:
            self._ahead = b"".join(filter(None, pieces))
        return self._ahead[:size]

    def read(self, size: int) -> bytes:
        """The same, and move on."""
        taken = self.peek(size)
        self._ahead = self._ahead[size:]
        self.position = self.position + len(taken)
        return taken

    def rest(self) -> bytes:
        """All that is left."""
        return b"".join(iter(lambda: self.read(1 << 24), b""))
