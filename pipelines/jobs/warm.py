"""Filling the kernel cache, by doing a little of each kind of work on made-up text."""

import itertools
import json
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from cixing.models.model import load
from cixing.pipelines.jobs.tag import tag
from cixing.pipelines.jobs.train import Data, train
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import TagCorpus
from cixing.transforms.options.training import Training

_NOUNS, _VERBS = ("学生", "老师", "图书馆", "猫", "报告"), ("看", "喜欢", "研究")
_CLAUSES = list(itertools.product(_NOUNS, _VERBS, _NOUNS))


def warm(models: Sequence[str], members: Sequence[str]) -> None:
    """Compile what tagging with some models takes, and what training some kinds of member does."""
    with tempfile.TemporaryDirectory() as name:
        folder, runner = Path(name), Runner(workers=1)
        text = "".join(f"{''.join(clause)}。\n" for clause in _CLAUSES)
        _write_inputs(folder / "in", text)
        (folder / "words").write_text("图书馆员\n", "utf-8")
        if members:
            trees = (f"(S (N {a}) (VP (V {b}) (N {c})) (P 。))\n" for a, b, c in _CLAUSES)
            (folder / "trees").write_text("".join(trees), "utf-8")
            data = Data((f"{folder}/trees",), (f"{folder}/trees",), (f"{folder}/in",))
            train(data, f"{folder}/model", Training(members=tuple(members), classes=4), runner)
        for model in [*models, *([f"{folder}/model"] if members else [])]:
            loaded = load(model)
            asked = {"tags": bool(loaded.tags), "confidence": bool(loaded.tags)}
            with tempfile.TemporaryDirectory() as outputs:
                for name, kind in ("in", None), ("words", "wrapped"):
                    output = f"{outputs}/{name}"
                    make = partial(TagCorpus, folder / name, output, model, format=kind, **asked)
                    tag(make, output, runner)
            for mode in ("force", "prefer")[: 1 + loaded._analyser.weighs]:
                ask = loaded.tag if loaded.tags else loaded.segment
                ask(text, user_dict=folder / "words", user_dict_mode=mode)


def _write_inputs(folder: Path, text: str) -> None:
    """A file for each reader that has a kernel."""
    folder.mkdir()
    files = {
        "a.txt": text.encode(),
        "c.csv": f"text\n{text}".encode(),
        "d.json": json.dumps([{"text": text}]).encode(),
        "e": f"<DOC>\n{text}</DOC>\n".encode(),
    }
    for name, content in files.items():
        (folder / name).write_bytes(content)
