import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cixing.corpus.native.jit import kernel
from cixing.models.engine.native import hashing, simd


@kernel
def _exp(values, out):
    for at in range(0, len(values), simd.LANES):
        simd.store(out, at, simd.exp(simd.load(values, at)))


def test_exp_on_a_read_only_array():
    values, out = np.linspace(-80, 80, 800, dtype=np.float32), np.empty(800, np.float32)
    values.flags.writeable = False
    _exp(values, out)
    np.testing.assert_allclose(out, np.exp(values), rtol=1e-5)


@given(st.integers(0, 5000), st.integers(1, 5000))
def test_interning_and_look_up(size, variety):
    values = np.random.default_rng(size).integers(variety, size=size)
    keys, numbers = hashing.hash_pairs(values, values), {}
    expected = [numbers.setdefault(value, len(numbers)) for value in values]
    found, firsts = hashing.intern(keys)
    assert found.tolist() == expected
    table = hashing.build_table(keys[firsts])
    assert hashing.find_all(table, keys).tolist() == expected
    assert set(hashing.find_all(table, hashing.hash_pairs(values, values + 1))) <= {-1}


def test_interning_tells_apart_keys_that_share_a_slot():
    keys = np.array([5 << 40, (5 << 40) + (1 << 20)] * 200)
    assert hashing.intern(keys)[0].tolist() == [0, 1] * 200


@kernel
def _sift(sieve, keys, places):
    return hashing.sift(sieve, keys, places)


def test_a_sieve_passes_all_of_its_keys_and_few_others():
    keys = np.random.default_rng(0).integers(-(2**63), 2**63, 20_000)
    sieve, asked, places = hashing.sieve_of(keys[:4000]), keys.copy(), np.empty(20_000, np.int32)
    count = _sift(sieve, asked, places)
    assert places[:4000].tolist() == list(range(4000))
    assert asked[:count].tolist() == keys[places[:count]].tolist()
    assert count < 4000 + 0.06 * 16_000
