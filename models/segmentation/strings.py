"""What is known about character strings, as feature layers for the segmenter.

All that is known of a string is packed into one integer, its *signature*. There are few distinct
signatures, so they serve as the types of a layer: one look-up for each length gives all of a
string's features at all positions.
"""

import functools
from dataclasses import dataclass

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.native.hashing import (
    SEED,
    build_table,
    find_all,
    finish,
    hash_pairs,
    intern,
    look_up,
    mix,
    sieve_of,
    sift,
    table_of,
)

LENGTHS = (2, 3, 4)
_BLOCK = 2048  # characters hashed at a time

# Four bits each, in this order. `word_list.py` describes the last three.
FIELDS = ("left_av", "right_av", "left_pv", "right_pv", "mi", "known", "listed", "piece")
_KNOWN, _LISTED = map(FIELDS.index, ("known", "listed"))
# One more attribute is `listed` where the corpus lacks the word.
_NAMES = [tuple(f"{name}{length}" for name in (*FIELDS, "only_listed")) for length in LENGTHS]


def signature(**fields: Array) -> Array:
    """Pack some fields; the others are 0, which means that nothing is known."""
    packed = [np.clip(v, 0, 15).astype(np.int32) << 4 * FIELDS.index(n) for n, v in fields.items()]
    return functools.reduce(np.bitwise_or, packed)


@dataclass(frozen=True)
class Strings:
    """The signatures of some strings."""

    keys: Array
    signatures: Array

    @classmethod
    def none(cls) -> "Strings":
        """No strings."""
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int32))

    def statistics(self) -> "Strings":
        """What raw text said of them, without the words of the corpus and of lists."""
        signatures = self.signatures & (1 << 4 * _KNOWN) - 1
        return Strings(self.keys[signatures != 0], signatures[signatures != 0])

    def has(self, field: str) -> bool:
        """Whether that is known of any string."""
        return bool((self.signatures & signature(**{field: np.array(15)})).any())

    def unlisted(self, keys: Array) -> "Strings":
        """With some strings taken off the word list."""
        masks = np.where(np.isin(self.keys, keys), ~signature(known=np.array(15)), np.int32(-1))
        return Strings(self.keys, self.signatures & masks)

    def field(self, name: str, keys: Array) -> Array:
        """What one field says of some strings."""
        own = np.append(self.signatures, np.int32(0))[find_all(build_table(self.keys), keys)]
        return own >> 4 * FIELDS.index(name) & 15

    def most_frequent(self, count: int) -> "Strings":
        """The first so many, as statistics come in order of frequency."""
        return Strings(self.keys[:count], self.signatures[:count])

    def __or__(self, other: "Strings") -> "Strings":
        keys = np.concatenate([self.keys, other.keys])
        rows, firsts = intern(keys)
        signatures = np.zeros(len(firsts), np.int32)
        np.bitwise_or.at(signatures, rows, np.concatenate([self.signatures, other.signatures]))
        return Strings(keys[firsts], signatures)

    def filled_from(self, other: "Strings") -> "Strings":
        """With what `other` knows, field by field, wherever we know nothing."""
        own = np.append(self.signatures, np.int32(0))[find_all(build_table(self.keys), other.keys)]
        missing = {name: 15 * (own >> 4 * n & 15 == 0) for n, name in enumerate(FIELDS)}
        return self | Strings(other.keys, other.signatures & signature(**missing))

    @functools.cached_property
    def _compiled(self) -> tuple[Array, Array]:
        numbers, distinct = numbered(np.append(np.int32(0), self.signatures))
        return table_of(self.keys, numbers[1:]), distinct

    @functools.cached_property
    def _sieve(self) -> Array:
        return sieve_of(self.keys)

    @functools.cached_property
    def _keys(self) -> Array:
        return hash_pairs(self._compiled[1], self._compiled[1])

    def layers(self, codes: Array, bounds: Array) -> list[Layer]:
        """What is known of the strings of some sentences."""
        return layers(*self.find(codes, bounds), self._keys)

    def find(self, codes: Array, bounds: Array) -> tuple[Array, Array]:
        """A number for the string of each length at each character, and each number's signature."""
        slots, signatures = self._compiled
        return _find(slots, self._sieve, codes, bounds), signatures


def numbered(signatures: Array) -> tuple[Array, Array]:
    """A number for each signature, and each number's signature."""
    numbers, firsts = intern(hash_pairs(signatures, signatures))
    return numbers, signatures[firsts]


def layers(found: Array, signatures: Array, keys: Array | None = None) -> list[Layer]:
    """A layer for each length, in which `mi2` is the `mi` field of the two characters from here."""

    def values(types: Array) -> Array:
        fields = signatures[types].astype(np.int64) >> 4 * np.arange(len(FIELDS))[:, None] & 15
        return np.vstack([fields, fields[_LISTED] * (fields[_KNOWN] == 0)])

    keys = hash_pairs(signatures, signatures) if keys is None else keys
    return [Layer(found[n], keys, names, values) for n, names in enumerate(_NAMES)]


@kernel
def _find(slots: Array, sieve: Array, codes: Array, bounds: Array) -> Array:
    """It hashes straight across sentences, which vectorises, and then strikes out what crosses.

    The result is int32 [LENGTHS, characters]: the signature's number of each string that starts
    there. Most longer strings are not in the table, and the sieve spares them the look-up.
    """
    found = np.empty((len(LENGTHS), len(codes)), np.int32)
    places = np.empty(_BLOCK, np.int32)
    states, keys = np.empty(_BLOCK, np.int64), np.empty(_BLOCK, np.int64)
    for first in range(0, len(codes), _BLOCK):
        block = codes[first : first + _BLOCK]
        for i in range(len(block)):
            states[i] = mix(SEED, block[i])
        for k in range(len(LENGTHS)):
            lasts, out = codes[first + k + 1 : first + k + 1 + _BLOCK], found[k, first:]
            for i in range(len(lasts)):
                states[i] = mix(states[i], lasts[i])
                keys[i] = finish(states[i])
                out[i] = 0
            likely = keys[: sift(sieve, keys[: len(lasts)], places)]
            look_up(slots, likely, likely)
            for i in range(len(likely)):
                out[np.uint32(places[i])] = max(likely[i], 0)
    for end in bounds:
        for k in range(len(LENGTHS)):
            for i in range(max(end - k - 1, 0), end):
                found[k, i] = 0
    return found
