"""Which members an ensemble has, and which sentences each learns from."""

import zlib
from typing import NamedTuple

import numpy as np

from cixing.models.native.jit import Array
from cixing.models.settings import Settings

SHARE = 0.632


class Seat(NamedTuple):
    """A place in the ensemble. Bags count from 1; bag 0 is all of the data."""

    kind: str
    bag: int

    def seed(self, settings: Settings) -> int:
        """The seed of the member's own training."""
        return zlib.crc32(f"{settings.seed} {self.kind} {self.bag}".encode())

    def sentences(self, total: int, settings: Settings) -> Array:
        """The bag, drawn without replacement. Members of all kinds share it, as in the paper."""
        if not self.bag:
            return np.arange(total)
        random = np.random.default_rng([settings.seed, self.bag])
        return np.sort(random.choice(total, max(1, round(SHARE * total)), replace=False))


def seats(settings: Settings) -> list[Seat]:
    """The members. Beside the bags the default seats a full-data member of each kind."""
    bags = list(range(1, settings.bags + 1)) if settings.bags > 1 else []
    if not (bags and settings.paper):
        bags.insert(0, 0)
    return [Seat(kind, bag) for kind in settings.members for bag in bags]
