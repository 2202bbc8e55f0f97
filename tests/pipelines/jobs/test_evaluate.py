import json

import toy
from commands import cixing

from cixing.models import load


def test_evaluate_on_known_answers(model, tmp_path):
    gold = toy.write(tmp_path / "g", "我们/PN 研究/NN 问/NN 题/ZZ 。/PU\n")  # the model finds 问题
    scores = json.loads(cixing("evaluate", "--model", model, "--gold", gold, "--json"))
    assert scores["segmentation"] == {
        "precision": 75,
        "recall": 60,
        "f": 66.67,
        "unknown_recall": 0,
    }
    assert scores["joint"] == {"precision": 50, "recall": 40, "f": 44.44}
    (tags,) = load(model).tag("我们 研究 鑫 。", presegmented=True)["tags"].to_pylist()
    gold = toy.write(
        tmp_path / "g", f"我们/PN 研究/NN 鑫/{tags[2]} 。/PU\n"
    )  # the model finds a verb
    found = json.loads(cixing("evaluate", "--model", model, "--gold", gold, "--json"))["tagging"]
    names = "accuracy", "known", "unknown", "multi_tag", "unknown_share"
    assert [found[name] for name in names] == [75, 66.67, 100, 0, 25]
