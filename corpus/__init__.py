"""Files in and out: storage, encodings, formats, trees and the output schema."""

from cixing.corpus.errors import CixingError

__all__ = ["CixingError"]
