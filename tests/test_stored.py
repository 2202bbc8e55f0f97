"""What format version 1 stored must open in every later release. Never regenerate tests/stored."""

import json
import shutil
from pathlib import Path

import pytest
from commands import cixing, rows

from cixing.models import load

STORED = Path(__file__).parent / "stored" / "1"


def test_the_model_tags_as_it_did():
    expected, columns = rows(STORED / "tagged"), ["offset", "words", "tags", "starts", "tree"]
    found = load(STORED / "model").tag(
        (STORED / "input.txt").read_text("utf-8").splitlines(), confidence=True, trees=True
    )
    assert found.select(columns).to_pylist() == [
        {name: row[name] for name in columns} for row in expected
    ]
    assert found["confidence"].to_pylist() == [
        pytest.approx(row["confidence"], abs=0.02) for row in expected
    ]


def test_the_output_is_exported_and_retagged(tmp_path):
    shutil.copytree(STORED / "tagged", tmp_path / "out")
    assert cixing("export", tmp_path / "out", "--format", "slash").startswith("我们/PN 喜欢/VV")
    files = (
        "--model",
        STORED / "model",
        "--input",
        STORED / "input.txt",
        "--output",
        tmp_path / "out",
    )
    cixing("tag", *files, "--confidence", "--trees")
    assert json.loads((tmp_path / "out/_summary.json").read_text())["inputs_gone"] == {"kept": 1}
    assert len(rows(tmp_path / "out")) == 2 * len(rows(STORED / "tagged"))
