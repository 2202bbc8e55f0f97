"""Students of an encoder, which is tiny and has random weights, and of taught text."""

import itertools
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest
import toy
from commands import attempt, cixing, refused, rows, slow, snapshot, summary

from cixing.corpus.labelled.reader import read_corpus
from cixing.models.distillation.encoder import opinions
from cixing.models.distillation.encoder.answers import Answers
from cixing.models.store.loading import open_analyser

pytestmark = [slow, pytest.mark.xdist_group("teacher")]


@pytest.fixture(scope="module")
def encoder(tmp_path_factory):
    import torch
    import transformers

    folder, characters = (
        tmp_path_factory.mktemp("encoder"),
        sorted(set("".join(toy.WORDS.values()))),
    )
    tokens = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *characters[1:], "!"]
    transformers.BertTokenizer(vocab={token: n for n, token in enumerate(tokens)}).save_pretrained(
        folder
    )
    sizes = {
        "hidden_size": 32,
        "intermediate_size": 32,
        "num_hidden_layers": 1,
        "num_attention_heads": 2,
    }
    torch.manual_seed(0)
    config = transformers.BertConfig(vocab_size=len(tokens), max_position_embeddings=36, **sizes)
    transformers.BertModel(config).save_pretrained(folder)
    return folder


@pytest.fixture(autouse=True)
def quick_learning(monkeypatch):
    from cixing.models.distillation.encoder import tuning

    monkeypatch.setattr(tuning, "RATE", 0.01)
    monkeypatch.setattr(tuning, "_HEAD_RATE", 0.01)
    monkeypatch.setattr("cixing.pipelines.jobs.encoder.TASK", 1000)


def test_a_run_with_a_teacher_and_a_budget_that_grows(encoder, data, labelled, tmp_path):

    def run(budget):
        files = *labelled, "--raw", data / "raw.txt", "--classes", 12, "--output", tmp_path
        cixing("run", *files, "--teacher", encoder, "--teacher-epochs", 30, "--budget", budget)
        manifest = json.loads((tmp_path / "model/manifest.json").read_text())
        assert manifest["data"]["taught"]["words"] == pytest.approx(budget, rel=0.1)
        assert manifest["scores"]["joint"]["f"] > 95
        return summary(tmp_path / "tagged")["metrics"].get("taught_characters", 0)

    first, teacher = run(2000), snapshot(tmp_path / "teacher")
    assert run(3000) == pytest.approx(first / 2, rel=0.1)
    assert run(2000) == 0
    weights = [name for name in teacher if name.endswith("safetensors")]
    assert [snapshot(tmp_path / "teacher")[name] for name in weights] == [
        teacher[name] for name in weights
    ]
    assert len(weights) == 1
    assert len(rows(tmp_path / "tagged")) == 1500


def test_a_command_with_a_teacher_ends_with_its_own_words(encoder, model, data, tmp_path):
    command = sys.executable, "-m", "cixing.pipelines", "distill", "--model", model
    teaching = "--teacher", encoder, "--teacher-epochs", 1, "--budget", 200
    files = "--raw", data / "raw.txt", "--output", tmp_path / "student"
    ended = subprocess.run(
        list(map(str, command + teaching + files)), capture_output=True, text=True, check=True
    )
    assert "Development word+tag F" in ended.stderr
    assert "leaked" not in ended.stderr


def test_fine_tuning_goes_on_from_its_checkpoint(encoder, data, tmp_path, monkeypatch):
    from cixing.models.distillation.encoder import network, tuning

    answers = Answers.of([read_corpus([data / "train.mrg"])])
    text = answers.text

    def tuned(name, most=None):
        teacher = network.Teacher.pretrained(str(encoder), answers.tags)
        steps = tuning.fine_tune(
            teacher, text.codes, text.sentences, answers.labels, 2, 0, str(tmp_path / name)
        )
        return teacher, len(list(itertools.islice(steps, most)))

    whole, steps = tuned("a")
    monkeypatch.setattr(tuning, "CHECKPOINT_EVERY", 0)
    tuned("b", 5)
    resumed, later = tuned("b")
    assert later == steps - 3
    long = (
        np.array([ord(c) for c in "我们喜欢研究。" * 30 + "𠮷😭們"], np.int32),
        np.array([0, 213]),
    )
    np.testing.assert_array_equal(whole.label(*long)[1], resumed.label(*long)[1])
    assert (
        whole.rows[ord("們")]
        == whole.rows[ord("们")]
        != whole.rows[ord("𠮷")]
        == whole.rows[ord("😭")]
    )


@pytest.mark.parametrize("length", [1, 32, 33, 60, 200])
def test_windows_keep_each_character_once_and_away_from_an_edge(length):
    from cixing.models.distillation.encoder.network import windows

    found = list(windows(np.array([5, 5 + length]), 32))
    assert [n for w in found for n in range(w.first_kept, w.end_kept)] == list(range(5, 5 + length))
    assert all(
        w.end - w.start <= 32 and (w.start == 5 or w.first_kept >= w.start + 4) for w in found
    )


def test_the_text_rules_hold_for_a_teachers_labels(model):
    def cuts_everywhere(codes, bounds):
        return np.log([[0.97, 0.01, 0.01, 0.01]] * len(codes)), np.log(
            [[0.2, 0.5, 0.3]] * len(codes)
        )

    vocabulary = open_analyser(model).vocabulary
    kept = opinions.opinions(cuts_everywhere, pa.table({"text": ["看USB-C😭"]}))
    (lesson,) = opinions.decide(
        kept, vocabulary.number(pa.array(["NN", "VV", "NN"])), vocabulary
    ).to_pylist()
    assert lesson["words"] == ["看", "USB-C", "😭"]
    assert [vocabulary.tags[tag] for tag in lesson["tags"][6:7]] == ["PU"]
    assert lesson["shares"][:2] == pytest.approx([0.5, 0.5], abs=0.01)


def test_taught_text_teaches_both_parts_and_is_not_gold(model, tmp_path):
    lines = toy.slash(100, 5) + "他/PN 鑫淼焱/VV 垚犇/NR 。/PU\n我/PN 鑫淼焱/VV 书/NN 。/PU\n" * 20
    command = "distill", "--model", model, "--taught", toy.write(tmp_path / "t", lines + "书/X")
    assert "teach only the segmenter" in attempt(*command, "--output", tmp_path / "m").err
    cixing(*command, "--compact", "--output", tmp_path / "small")
    for name in ("m", "small"):
        assert (
            cixing("try", "--model", tmp_path / name, "她鑫淼焱垚犇。")
            == "她/PN 鑫淼焱/VV 垚犇/NR 。/PU\n"
        )
    gold = toy.write(tmp_path / "g", "她/PN 鑫淼焱/VV 垚犇/NR 。/PU")
    scores = json.loads(cixing("evaluate", "--model", tmp_path / "m", "--gold", gold, "--json"))
    assert scores["tagging"]["unknown_share"] == 50
    small, large = (b"".join(snapshot(tmp_path / name).values()) for name in ("small", "m"))
    assert 2 * len(small) < len(large)
    assert str(tmp_path.parent).encode() not in small


def test_what_cannot_teach(model, data, tmp_path):
    command = "distill", "--model", model, "--output", tmp_path / "m"
    assert "that the corpus lacks (r v)" in refused(
        *command, "--taught", toy.write(tmp_path / "t", "我/r 走/v")
    )
    assert "needs --raw" in refused(*command, "--teacher", "default", status=2)
    (tmp_path / "empty").mkdir()
    assert "could not be loaded" in refused(
        *command, "--teacher", tmp_path / "empty", "--raw", data / "raw.txt"
    )


def test_tagging_imports_neither_torch_nor_transformers(model, data, tmp_path):
    files = "--model", model, "--input", data / "raw.txt", "--output", tmp_path
    command = [sys.executable, "-X", "importtime", "-m", "cixing.pipelines", "tag", *files]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numba" in imported
    assert not re.search(r"\| +(torch|transformers|pandas\.core)$", imported, re.MULTILINE)


def test_a_broken_teacher_is_refused_before_it_is_tuned(encoder, labelled, data, tmp_path):
    from safetensors.torch import load_file, save_file

    def refusal(folder):
        files = *labelled, "--raw", data / "raw.txt", "--output", tmp_path / "student"
        return refused("distill", *files, "--teacher", folder)

    bare = shutil.copytree(
        encoder, tmp_path / "bare", ignore=shutil.ignore_patterns("tok*", "vocab*")
    )
    assert "tokenizer" in refusal(bare)
    weights = shutil.copytree(encoder, tmp_path / "renamed") / "model.safetensors"
    save_file({f"other.{key}": own for key, own in load_file(weights).items()}, weights)
    assert "would be random" in refusal(weights.parent)
