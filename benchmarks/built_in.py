"""Making the model that ships in the package, and scoring it beside a student that is not compact."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import fsspec

from benchmarks import everyday
from benchmarks.data import Bench
from benchmarks.measure import cixing, table
from benchmarks.teacher import repeated, teaching
from cixing.models.store.built_in import folder_of
from cixing.models.text.alphabet import by_script

_ENCODER = "google-bert/bert-base-multilingual-cased"  # the one that the model card names
_BUDGET = 1_500_000


def _student(bench: Bench, name: str, *options: object) -> str:
    """Its word classes and string statistics come from official documents and open text alone."""
    official = [f"{bench.data}/raw/{country}_*" for country in ("prc", "tw")]
    spoken = [f"{bench.data}/raw-general/{name}.txt.xz" for name in ("tatoeba", "common_voice")]
    text = bench.wikipedia() + spoken
    raw = repeated("--raw", official + text)
    base = bench.model("gsd", "--tagset", "upos", *raw, raw=False)
    (taught := bench.work / "everyday.txt").write_text("\n".join(everyday.sentences()), "utf-8")
    lessons = *teaching(bench, text, _BUDGET, _ENCODER), "--taught", taught
    cixing("distill", "--model", base, *lessons, *options, "--output", bench.work / name)
    return str(bench.work / name)


def _simplified(bench: Bench, part: str) -> Path:
    """GSD with each Han character in its simplified form, by OpenCC's table."""
    with fsspec.open(bench.file("gsd", part), "rt", compression="infer") as file:
        text = file.read()
    fold = by_script().fold
    path = bench.work / f"simplified-{part}.conllu"
    path.write_text("".join(chr(fold[ord(c)]) if "㐀" <= c <= "鿿" else c for c in text), "utf-8")
    return path


def _rows(bench: Bench) -> Iterator[Sequence[object]]:
    models = {
        "the large student": _student(bench, "large"),
        "with `--compact`": _student(bench, "compact", "--compact"),
        "the model in the package": folder_of("built-in"),
    }
    for name, model in models.items():
        size = sum(file.stat().st_size for file in Path(model).rglob("*") if file.is_file())
        for part in ("dev", "test"):
            scripts = {
                "traditional": bench.file("gsd", part),
                "simplified": _simplified(bench, part),
            }
            for script, gold in scripts.items():
                found = bench.evaluate(model, gold, "--tagset", "upos")
                f_scores = found["segmentation"]["f"], found["joint"]["f"]
                yield name, size / 1e6, part, script, *f_scores, found["tagging"]["accuracy"]


def run(bench: Bench) -> None:
    """It leaves a new model in `compact`, in the work folder."""
    header = "model", "MB", "part", "script", "word F", "word+tag F", "tags, given words"
    table("UD GSD with universal tags", header, _rows(bench))
