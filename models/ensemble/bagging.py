"""Which members an ensemble has, and which sentences each learns from."""

import zlib
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.settings import Settings

SHARE = 0.632


class MemberId(NamedTuple):
    """A place in the ensemble. Members that learn from all of the data are not `bagged`."""

    kind: str
    number: int
    bagged: bool

    def seed(self, settings: Settings) -> int:
        """The seed of the member's own training."""
        return zlib.crc32(f"{settings.seed} {self.kind} {self.number}".encode())

    def sentences(self, total: int, settings: Settings) -> Array:
        """The bag, drawn without replacement. Members of all kinds share it, as in the paper."""
        if not self.bagged:
            return np.arange(total)
        random = np.random.default_rng([settings.seed, self.number])
        return np.sort(random.choice(total, max(1, round(SHARE * total)), replace=False))


def member_ids(kind: str, varies_by_seed: bool, settings: Settings) -> list[MemberId]:
    """The members of one kind.

    On a small corpus a third of the data is too much to give up. So the default trains a full-data
    member beside the bags, and gives all of the data to members that differ by their seeds alone.
    """
    if settings.bags == 1 or (varies_by_seed and not settings.paper):
        return [MemberId(kind, number, False) for number in range(settings.bags)]
    return [MemberId(kind, n, n > 0) for n in range(1 if settings.paper else 0, settings.bags + 1)]
