"""Keeping a text's cuts, a bit for each character, for a job that goes through its text again.

A batch's file is named by the segmenter and by all that it is given. So what is found is right, and a
batch that differs in any way is simply cut anew.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cixing.corpus import storage
from cixing.corpus.native.jit import Array
from cixing.models.text.characters import Characters


@dataclass(frozen=True)
class KeptCuts:
    """A folder that all workers share."""

    folder: str
    adds: bool = True  # not in a job's last pass

    def words(
        self, segmenter: str, text: Characters, sentences: Array, cut: Callable[[], Array]
    ) -> Array:
        """The bounds that `cut` gives. `segmenter` is a digest of what it cuts with."""
        name = hashlib.sha256(segmenter.encode())
        for array in text.codes, text.gaps, sentences:
            name.update(array.data)
        url = f"{self.folder}/{name.hexdigest()[:32]}"
        places = len(text.codes) + 1
        try:
            bits = np.frombuffer(storage.read_bytes(url), np.uint8)
        except FileNotFoundError:
            bits = np.zeros(0, np.uint8)
        if len(bits) == -(-places // 8):
            return np.unpackbits(bits).view(np.bool_).nonzero()[0].astype(np.int32)
        words = cut()
        if self.adds:
            starts = np.zeros(places, np.bool_)
            starts[words] = True
            storage.write_bytes(url, np.packbits(starts).tobytes())
        return words
