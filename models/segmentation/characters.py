"""Characters as a feature layer."""

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.native.hashing import SEED, finish, mix
from cixing.models.text.alphabet import Alphabet


def character_layer(codes: Array, alphabet: Alphabet) -> Layer:
    """The attributes `c` and `kind` of folded code points."""
    ids, distinct, keys = _number(codes)

    def values(types: Array) -> Array:
        return np.array([distinct[types], alphabet.kinds[distinct[types]]], np.int64)

    return Layer(ids, keys, ("c", "kind"), values, few=("kind",))


@kernel
def _number(codes: Array) -> tuple[Array, Array, Array]:
    """Each character's type, and each type's code point and key.

    int32 [characters], int32 [types] and int64 [types].
    """
    highest = 0
    for code in codes:
        highest = max(highest, code)
    # Clearing a table of all code points would be most of a short call. So an entry counts only if
    # the type that it names has that code point.
    numbers, ids = np.empty(highest + 1, np.uint32), np.empty(len(codes), np.int32)
    room = min(len(codes), highest + 1)
    distinct, keys = np.empty(room, np.int32), np.empty(room, np.int64)
    count = 0
    for i in range(len(codes)):
        code = np.uint32(codes[i])
        if numbers[code] >= count or distinct[numbers[code]] != code:
            numbers[code] = count
            distinct[count] = code
            keys[count] = finish(mix(SEED, codes[i]))
            count += 1
        ids[i] = numbers[code]
    return ids, distinct[:count], keys[:count]
