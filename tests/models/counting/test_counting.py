import collections
import itertools

import numpy as np
import pyarrow as pa
import toy

from cixing.models.counting import sampling, strings, tally
from cixing.models.counting.words import count_words
from cixing.models.text.alphabet import standard, verbatim
from cixing.models.text.characters import Characters
from cixing.models.text.words import Words, word_keys


def counted(sentences):
    return count_words(Words.read(pa.array(sentences), verbatim()))


def test_counts_do_not_depend_on_the_split():
    sentences = [line.split() for line in toy.lines(300, 0, between=" ").splitlines()]
    whole = counted(sentences)
    names = {row["key"]: row["word"] for row in whole["words"].to_pylist()} | {0: "|"}
    found = {
        (names[r["left"]], names[r["right"]]): r["count"] for r in whole["bigrams"].to_pylist()
    }
    pairs = (pair for words in sentences for pair in itertools.pairwise(["|", *words, "|"]))
    assert found == collections.Counter(pairs)
    pieces = [tally.partition(counted(sentences[i::3])["bigrams"], 4, 1) for i in range(3)]
    merged = pa.concat_tables(map(tally.merge, zip(*pieces, strict=True)))
    assert merged.sort_by("left").sort_by("right") == whole["bigrams"].sort_by("left").sort_by(
        "right"
    )


def test_string_statistics():
    halves = (["吃苹果吗", "苹果，好"], ["买苹果吗 苹果"])
    tables = [
        strings.count_strings(Characters.read(pa.array(h), standard()), standard()) for h in halves
    ]
    rows = {row["key"]: row for row in tally.merge([t["strings"] for t in tables]).to_pylist()}
    apple, across, spaced = map(rows.get, word_keys(pa.array(["苹果", "果好", "吗苹"]), standard()))
    assert [apple[name] for name in ("count", "left_stop_count", "right_stop_count")] == [4, 2, 2]
    assert (apple["left"].bit_count(), apple["right"].bit_count(), across, spaced) == (
        2,
        1,
        None,
        None,
    )


def test_a_sample_is_bounded_and_chosen_by_content():
    lines = [f"第{n}行" + "字" * (n % 9) for n in range(20_000)]
    sizes = sampling.sizes_by_level(pa.array(lines))
    assert sizes.sum() == len("".join(lines).encode())
    assert sampling.lowest_level(sizes, sizes.sum()) == 0

    level = sampling.lowest_level(sizes, 50_000)
    chosen = sampling.sample(pa.array(lines), level).to_pylist()
    assert 42_000 < len("".join(chosen).encode()) <= 50_000

    shuffled = np.random.default_rng(0).permutation(lines).tolist()
    documents = pa.array(["\n".join(shuffled[n : n + 7]) for n in range(0, len(lines), 7)])
    assert sampling.sizes_by_level(documents).tolist() == sizes.tolist()
    assert sorted(sampling.sample(documents, level).to_pylist()) == sorted(chosen)
