"""What templates read: views of the tokens in which each has a type, and each type attributes."""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.native.hashing import hash_pairs

BOUNDARY = -1  # every attribute's value beyond the sentence
FEW = 8  # values, from 0, of an attribute that has few


class Layer(NamedTuple):
    """One such view. Work that depends on the type alone is done once a type, not once a token."""

    ids: Array  # int32 [tokens]
    keys: Array  # int64 [types]: hashes by which a type is known again in other batches
    names: tuple[str, ...]  # of the attributes
    values: Callable[[Array], Array]  # from some types' numbers to int64 [names, those types]
    few: tuple[str, ...] = ()  # the attributes that have `FEW` values

    @classmethod
    def of(cls, ids: Array, attributes: Mapping[str, Array]) -> "Layer":
        """A layer whose attributes, integers [types], are at hand."""
        values = np.stack(list(attributes.values()), dtype=np.int64)
        keys = functools.reduce(hash_pairs, values, values[0])
        return cls(ids, keys, tuple(attributes), lambda types: values.take(types, axis=1))

    def over(self, ids: Array) -> "Layer":
        """The same types, for other tokens."""
        return self._replace(ids=ids)
