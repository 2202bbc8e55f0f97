"""The benchmarks' splits and conversions, on made-up files in the published forms."""

import json

import pytest
import toy

from benchmarks.published import PARTS, prepared
from cixing.corpus import CixingError


def test_sinica_is_split_by_blocks_and_coarsened(tmp_path):
    tree = "#{0}:1.[1] S(theme:Nab(Head:Nhaa:我{0})|Head:VC1:到)#。(PERIODCATEGORY)\n"
    toy.write(tmp_path / "sinica_treebank/parsed", "".join(map(tree.format, range(1000))))
    train, dev, test = (
        prepared(f"sinica/{part}.mrg", tmp_path, tmp_path).read_text("utf-8").splitlines()
        for part in PARTS
    )
    assert (len(train), len(dev), len(test)) == (800, 100, 100)
    assert dev[0] == "( (S (NaX (Nh 我800)) (VCL 到) (PU 。)))"


def test_names_become_spans(tmp_path):
    lines = "李0\tB-PER.NAM\n明1\tI-PER.NAM\n在0\tO\n京0\tI-GPE.NAM\n"
    toy.write(tmp_path / "golden-horse/data/weiboNER_2nd_conll.test", lines)
    found = json.loads(prepared("domains/names.weibo.test.jsonl", tmp_path, tmp_path).read_bytes())
    assert found == {"text": "李明在京", "names": [[0, 2, "PER.NAM"], [3, 4, "GPE.NAM"]]}


def test_a_missing_corpus_is_named(tmp_path):
    with pytest.raises(CixingError, match=r"zh_gsd-ud-dev\.conllu is missing"):
        prepared("ud-gsd/dev.conllu", tmp_path, tmp_path)
