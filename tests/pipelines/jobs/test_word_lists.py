"""Word lists as evidence in training."""

import random

import pytest
import toy
from commands import cixing, refused

from cixing.models import load

CHARACTERS = [chr(code) for code in range(0x5000, 0x5040)]


@pytest.fixture(scope="module")
def made_up():
    """Words with a kind each. Their characters tell neither where they end nor what they are."""
    chance = random.Random(0)
    words = {"".join(chance.choices(CHARACTERS, k=chance.choice((2, 3, 6)))) for _ in range(3000)}
    return [(word, chance.choice(("PER", "LOC"))) for word in sorted(words)]


def test_new_words_are_cut_and_tagged_by_the_lists(made_up, tmp_path):
    shuffled = random.Random(1).sample(made_up, len(made_up))
    sentences = [shuffled[first : first + 4] for first in range(0, len(shuffled), 4)]
    corpus = "".join(" ".join(map("/".join, words)) + "\n" for words in sentences[50:])
    listed = toy.write(tmp_path / "list", "".join(f"{word}\t{kind}\n" for word, kind in made_up))
    train = "train", "--train", toy.write(tmp_path / "corpus", corpus), "--output", tmp_path / "m"

    def right():
        found = load(tmp_path / "m").pos(["".join(w for w, _ in own) for own in sentences[:50]])
        return sum(len(set(a) & set(b)) for a, b in zip(found, sentences, strict=False)) / 200

    cixing(*train)
    assert right() < 0.4
    cixing(*train, "--word-list", listed)
    assert right() > 0.8


def test_a_list_without_words_is_refused(labelled, tmp_path):
    empty = toy.write(tmp_path / "list", "# nothing yet\n")
    assert "has no words" in refused(
        "train", *labelled, "--word-list", empty, "--output", tmp_path / "m"
    )
