"""A loaded model under forks, damage and growth."""

import gc
import os
import shutil
import signal
import threading
import weakref

import pyarrow as pa
import pytest
import toy
from commands import refused

from cixing.corpus import CixingError
from cixing.models import load
from cixing.models.engine.features.type_sums import TypeSums
from cixing.models.model import ready
from cixing.models.request import Request
from cixing.models.text.characters import Characters


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_child_tags_although_a_thread_of_its_parent_held_a_lock(model):
    tagger = load(model)
    expected = tagger.pos("我们喜欢猫。")
    locks = [sums._lock for sums in TypeSums._every]
    assert locks
    holder = threading.Thread(target=lambda: [lock.acquire() for lock in locks])
    holder.start()
    holder.join()
    if not (child := os.fork()):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(30)
        os._exit(tagger.pos("我们喜欢猫。\n鑫鑫")[: len(expected)] != expected)
    for lock in locks:
        lock.release()
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize("place", range(0, 70, 3))
def test_damage_to_the_header_of_an_array_is_named(model, tmp_path, place):
    shutil.copytree(model, tmp_path / "m")
    path = min((tmp_path / "m").rglob("*keys.npy"))
    content = bytearray(path.read_bytes())
    content[place] = ord("(") if content[place] != ord("(") else ord("x")
    path.write_bytes(content)
    with pytest.raises(CixingError, match="damaged"):
        load(tmp_path / "m")


def test_a_model_that_is_dropped_is_freed_at_once(model):
    tagger = load(model)
    tagger.tag(toy.lines(5, 0), user_dict=["图书"])
    segmenter = weakref.ref(tagger._analyser.segmenter.crf.weights)
    gc.disable()
    try:
        del tagger
        assert segmenter() is None
    finally:
        gc.enable()


def test_entries_that_overlap_give_few_matches(model):
    entries = ["哈" * length for length in range(1, 101)]
    analyser, dictionary = ready(load(model), Request().with_dictionary(entries, "force"))
    documents = pa.array(["哈" * 1000])
    text = Characters.read(documents, analyser.vocabulary.alphabet)
    assert len(dictionary.matches(text, documents, False, True).starts) <= 6000


@pytest.mark.parametrize(
    ("pattern", "change", "message"),
    [
        (
            "manifest.json",
            lambda b: b.replace(b'"format_version": 3', b'"format_version": 9'),
            "Upgrade cixing",
        ),
        ("manifest.json", lambda b: b[:50], "damaged"),
        ("manifest.json", lambda b: b.replace(b'"vote"', b'"veto"'), "damaged"),
        ("manifest.json", lambda b: b"[]", "not a cixing model"),
        ("parts/crf*/part.json", lambda b: b.replace(b"w[-2]", b"w[-3]"), "damaged"),
        ("parts/crf*/*cells.npy", lambda b: b[:-1] + b"\x7f", "damaged"),
        ("parts/crf*/*cells.npy", lambda b: b[:-8], "damaged"),
        ("parts/crf*/*cells.npy", lambda b: b[:12] + b"(" * 9 + b[21:], "damaged"),
        ("parts/segmenter*/*.npy", lambda b: b"", "damaged"),
    ],
)
def test_a_damaged_or_newer_model(model, tmp_path, pattern, change, message):
    shutil.copytree(model, tmp_path / "model")
    path = next((tmp_path / "model").glob(pattern))
    path.write_bytes(change(path.read_bytes()))
    assert message in refused("try", "--model", tmp_path / "model", "好")
