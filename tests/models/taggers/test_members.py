import json

import pytest
import toy
from commands import cixing

from cixing.models import load

LATTICE = "--members", "lattice", "--segmenter", "lattice"
MODELS = [
    *(("--members", kind) for kind in ("maxent", "svm", "parser")),
    *(("--members", kind, "--preset", "paper") for kind in ("crf", "maxent", "svm", "lattice")),
    (),
    LATTICE,
    ("--members", "crf,maxent,svm,lattice,parser", "--bags", 2, "--cycles", 1),
    ("--members", "crf,parser", "--bags", 2, "--preset", "paper", "--cycles", 1),
    ("--clusters", "brown", "--segment-labels", "bies", "--supervised-segmenter"),
]


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_every_model_learns_and_obeys_a_dictionary(trained, data, tmp_path, options):
    folder = trained(*options)
    scores = json.loads(
        cixing("evaluate", "--model", folder, "--gold", data / "test.mrg", "--json")
    )
    assert scores["joint"]["f"] > 98
    assert scores["tagging"]["multi_tag"] > 90
    assert scores["tagging"]["accuracy"] > scores["tagging"]["most_frequent_tag"]
    entries = toy.write(tmp_path / "d", "欢研 M\n")
    (row,) = (
        load(folder)
        .tag("我喜欢研究 USB-C。", user_dict=entries, user_dict_mode="force", confidence=True)
        .to_pylist()
    )
    assert {"欢研": "M"}.items() <= dict(zip(row["words"], row["tags"], strict=True)).items()
    assert any("USB-C" in word for word in row["words"])
    assert all(0 < p <= 1 for p in row["confidence"])
    assert len(load(folder).tag(["", " "], confidence=True)) == 0
