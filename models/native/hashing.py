"""64-bit keys for strings and tuples, and the hash table that maps them to small integers.

Models store these keys, so `mix`, `finish` and `SEED` are part of the model format.

A table is one int64 array, probed linearly. A slot holds the key's upper 36 bits above
`value + 1`, or zero when empty; the key's lower bits choose the slot. A look-up therefore reads
one cache line, and mistakes an absent key for a present one about once in 10**11 times.
"""

import numpy as np

from cixing.models.native.jit import Array, helper, kernel
from cixing.models.native.simd import prefetch

SEED = 0x2545F4914F6CDD1D
_ODD = 0x9E3779B97F4A7C15 - (1 << 64)
_VALUE = (1 << 28) - 1
_AHEAD = 16  # how many look-ups ahead the slot is prefetched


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
        state = mix(state, codes[i])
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


@helper
def slot_count(keys: int) -> int:
    """The size of a table for so many keys: a power of two, at most two fifths full."""
    size = 16
    while 2 * size < 5 * keys:
        size *= 2
    return size


@helper
def insert(slots: Array, key: int, value: int) -> None:
    """Add a key, with a value below 2**28 - 1."""
    mask = len(slots) - 1
    at = key & mask
    while slots[at] != 0:
        at = (at + 1) & mask
    slots[at] = (key & ~_VALUE) | (value + 1)


@helper
def find(slots: Array, key: int) -> int:
    """The value of a key, or -1."""
    mask = len(slots) - 1
    at = key & mask
    while slots[at] != 0 and (slots[at] ^ key) & ~_VALUE != 0:
        at = (at + 1) & mask
    return (slots[at] & _VALUE) - 1


@kernel
def build_table(keys: Array) -> Array:
    """A table from each key to its index; of equal keys the first is found."""
    slots = np.zeros(slot_count(len(keys)), np.int64)
    for i in range(len(keys)):
        insert(slots, keys[i], i)
    return slots


@kernel
def find_all(slots: Array, keys: Array) -> Array:
    """The value of each key, or -1."""
    values = np.empty(len(keys), np.int32)
    for i in range(len(keys)):
        prefetch(slots, keys[min(i + _AHEAD, len(keys) - 1)] & (len(slots) - 1))
        values[i] = find(slots, keys[i])
    return values


@kernel
def intern(keys: Array) -> tuple[Array, Array]:
    """Number the distinct keys as they appear: each key's number, and each number's first index."""
    numbers = np.empty(len(keys), np.int32)
    firsts = np.empty(len(keys), np.int32)
    distinct = np.empty(len(keys), np.int64)
    slots = np.zeros(1024, np.int64)
    count = 0
    for i in range(len(keys)):
        key = keys[i]
        mask = len(slots) - 1
        prefetch(slots, keys[min(i + _AHEAD, len(keys) - 1)] & mask)
        at = key & mask
        while slots[at] != 0 and (
            (slots[at] ^ key) & ~_VALUE != 0 or distinct[(slots[at] & _VALUE) - 1] != key
        ):
            at = (at + 1) & mask
        if slots[at] != 0:
            numbers[i] = (slots[at] & _VALUE) - 1
            continue
        slots[at] = (key & ~_VALUE) | (count + 1)
        numbers[i], firsts[count], distinct[count] = count, i, key
        count += 1
        if 5 * count > 2 * len(slots):
            slots = np.zeros(4 * len(slots), np.int64)
            for number in range(count):
                insert(slots, distinct[number], number)
    return numbers, firsts[:count]
