"""64-bit keys for strings and tuples, and the hash table that maps them to small integers.

Models store these keys, so `mix`, `finish` and `SEED` are part of the model format.

A table is one int64 array. A slot holds the key's upper 36 bits above `value + 1`, or zero when
empty; the key's lower bits choose a bucket of eight slots, which overflows into the next. A look-up
is thus one cache line and one vector comparison, with no branch on whether the key is there. It
mistakes an absent key for a present one about once in 10**10 times.
"""

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.native.simd import LANES, aligned, lowest_bit, matching, prefetch

SEED = 0x2545F4914F6CDD1D
_ODD = 0x9E3779B97F4A7C15 - (1 << 64)
_VALUE = (1 << 28) - 1
_FEW = 128  # keys, for which a search is quicker than setting up a table
_AHEAD = 48  # how many look-ups ahead the slot is prefetched


@helper
def mix(state: int, value: int) -> int:
    """Absorb one value."""
    state = np.int64(np.uint64(state ^ value) * np.uint64(_ODD))  # type: ignore[assignment]
    return state ^ ((state >> 32) & 0xFFFFFFFF)


@helper
def finish(state: int) -> int:
    """Spread the last value absorbed over all bits."""
    return mix(state, SEED)


@helper
def hash_span(codes: Array, start: int, end: int) -> int:
    """The key of `codes[start:end]`."""
    state = SEED
    for i in range(start, end):
        state = mix(state, codes[np.uint64(i)])
    return finish(state)


@kernel
def hash_spans(codes: Array, starts: Array, ends: Array) -> Array:
    """The key of each `codes[starts[i]:ends[i]]`."""
    keys = np.empty(len(starts), np.int64)
    for i in range(len(starts)):
        keys[i] = hash_span(codes, starts[i], ends[i])
    return keys


@kernel
def hash_pairs(left: Array, right: Array) -> Array:
    """The key of each `(left[i], right[i])`."""
    keys = np.empty(len(left), np.int64)
    for i in range(len(left)):
        keys[i] = finish(mix(mix(SEED, left[i]), right[i]))
    return keys


def slot_count(keys: int) -> int:
    """The size of a table for so many keys: a power of two, at most half full."""
    return max(16, 1 << (2 * int(keys) - 1).bit_length())


def empty_slots(size: int) -> Array:
    """An empty table."""
    return aligned(size, np.int64)


@helper
def _bucket(slots: Array, key: int) -> int:
    return key & (len(slots) - LANES)


@helper
def expect(slots: Array, key: int) -> None:
    """Prefetch what looking a key up will read."""
    prefetch(slots, _bucket(slots, key))


@helper
def insert(slots: Array, key: int, value: int) -> None:
    """Add a key, with a value below 2**28 - 1."""
    at = _bucket(slots, key)
    while slots[at + LANES - 1] != 0:
        at = _bucket(slots, at + LANES)
    slots[at + lowest_bit(matching(slots, at, 0, -1))] = (key & ~_VALUE) | (value + 1)


@helper
def find(slots: Array, key: int) -> int:
    """The value of a key, or -1."""
    at = _bucket(slots, key)
    while True:
        # Slots fill from the left, so a match comes before any empty slot, which reads as -1.
        stops = matching(slots, at, key & ~_VALUE, ~_VALUE) | matching(slots, at, 0, -1)
        if stops:
            return (slots[np.uint64(at + lowest_bit(stops))] & _VALUE) - 1
        at = _bucket(slots, at + LANES)


@kernel
def insert_all(slots: Array, keys: Array, values: Array) -> None:
    """Add keys; of equal ones the first will be found.

    `keys` is int64 [n] and `values` int32 [n].
    """
    for i in range(len(keys)):
        expect(slots, keys[min(i + _AHEAD, len(keys) - 1)])
        insert(slots, keys[i], values[i])


def table_of(keys: Array, values: Array) -> Array:
    """A table from each key to its value."""
    slots = empty_slots(slot_count(len(keys)))
    insert_all(slots, keys, values.astype(np.int32, copy=False))
    return slots


def build_table(keys: Array) -> Array:
    """A table from each key to its index."""
    return table_of(keys, np.arange(len(keys), dtype=np.int32))


@helper
def look_up(slots: Array, keys: Array, values: Array) -> None:
    """Write the value of each key, or -1. The values may replace the keys."""
    for i in range(min(_AHEAD, len(keys))):
        expect(slots, keys[i])
    for i in range(len(keys)):
        expect(slots, keys[np.uint64(min(i + _AHEAD, len(keys) - 1))])
        values[i] = find(slots, keys[i])


@kernel
def find_all(slots: Array, keys: Array) -> Array:
    """The value of each key, or -1. int32 [keys]."""
    values = np.empty(len(keys), np.int32)
    look_up(slots, keys, values)
    return values


def sieve_of(keys: Array) -> Array:
    """A Bloom filter of a byte or two for each key, which stays in the cache where a table cannot."""
    sieve = aligned(max(slot_count(len(keys)) // 16, 1), np.int64)
    _fill_sieve(sieve, keys)
    return sieve


@helper
def _sieve_bits(key: int) -> int:
    return 1 << (key >> 40 & 63) | 1 << (key >> 46 & 63) | 1 << (key >> 52 & 63)


@kernel
def _fill_sieve(sieve: Array, keys: Array) -> None:
    for key in keys:
        sieve[key & (len(sieve) - 1)] |= _sieve_bits(key)


@helper
def sift(sieve: Array, keys: Array, places: Array) -> int:
    """Move the keys that may be present to the front, and their indices to `places`; return how many."""
    count = 0
    for i in range(len(keys)):
        key, bits = keys[i], _sieve_bits(keys[i])
        keys[np.uint64(count)], places[np.uint64(count)] = key, i
        count += sieve[np.uint64(key & (len(sieve) - 1))] & bits == bits
    return count


def intern(keys: Array, expected: float = 1 / 16) -> tuple[Array, Array]:
    """Number the distinct keys as they appear: each key's number, and each number's first index.

    The table starts with room for the share of them that is `expected` to be distinct.
    """
    if len(keys) <= _FEW:
        return _intern_few(keys)
    numbers, firsts = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
    distinct = np.empty(len(keys), np.int64)
    done = count = 0
    while done < len(keys):
        room = max(4 * count, int(expected * len(keys)), 512)
        slots = empty_slots(slot_count(min(len(keys), room)))
        insert_all(slots, distinct[:count], np.arange(count, dtype=np.int32))
        done, count = _intern(keys, done, count, slots, distinct, numbers, firsts)
    return numbers, firsts[:count]


@kernel
def _intern(
    keys: Array, done: int, count: int, slots: Array, distinct: Array, numbers: Array, firsts: Array
) -> tuple[int, int]:
    """Go on until the table is half full; return how far that got, and the keys numbered.

    `keys`, `distinct`, `numbers` and `firsts` are all [keys]; the last three are filled.
    """
    for i in range(done, len(keys)):
        expect(slots, keys[min(i + _AHEAD, len(keys) - 1)])
        number = find(slots, keys[i])
        if number >= 0 and distinct[np.uint64(number)] != keys[i]:  # the rare false match
            number = count - 1
            while number >= 0 and distinct[number] != keys[i]:
                number -= 1
        if number < 0:
            if 2 * count >= len(slots):
                return i, count
            number, firsts[count], distinct[count] = count, i, keys[i]
            insert(slots, keys[i], number)
            count += 1
        numbers[i] = number
    return len(keys), count


@kernel
def _intern_few(keys: Array) -> tuple[Array, Array]:
    """`intern` without a table: int32 numbers [keys] and firsts [distinct keys]."""
    numbers = np.empty(len(keys), np.int32)
    firsts = np.empty(len(keys), np.int32)
    count = 0
    for i in range(len(keys)):
        number, firsts[count] = 0, i
        while keys[firsts[number]] != keys[i]:
            number += 1
        numbers[i] = number
        count = max(count, number + 1)
    return numbers, firsts[:count]
