"""Make the model `general` from its sources."""

import argparse
import gc
import logging
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from cixing.corpus.errors import CixingError
from cixing.models import load
from cixing.models.general.recipe import gold, sources, teacher
from cixing.models.general.recipe.audit import NAMES, Audit
from cixing.models.general.recipe.doubts import is_doubtful
from cixing.models.general.recipe.lists import open_lists
from cixing.models.general.recipe.mending import Mender
from cixing.models.general.recipe.teacher import Tagged
from cixing.models.general.recipe.uses import Uses

log = logging.getLogger(__name__)

_GOLD_REPEATS = 3
_BATCH = 20_000  # sentences


def first_labels(data: Path, work: Path) -> list[Tagged]:
    """LAC's labels of each source. They and the raw text are kept in `work`, for the next run."""
    tests = (gold.read(data, corpus, part) for corpus in gold.CORPORA for part in ("dev", "test"))
    held_out = {run for test in tests for text, _ in test for run in sources.runs(text)}
    sentences = []
    for name in sources.SOURCES:
        labels = work / f"lac/{name}.tsv"
        if not labels.exists():
            log.info("Labelling %s.", name)
            texts = sources.paragraphs(name, data, held_out)
            _write(work / f"raw/{name}.txt", (f"{text}\n" for text in texts))
            _write_tagged(labels, teacher.label(sources.sample(name, texts)))
        sentences += _read_tagged(labels)
    return sentences


def gold_labels(corpus: str, data: Path, work: Path) -> list[Tagged]:
    """LAC's labels of a corpus's training part, with the names that people marked."""
    texts, names = zip(*gold.read(data, corpus, "train"), strict=True)
    labels = work / f"lac/gold-{corpus}.tsv"
    if not labels.exists():
        _write_tagged(labels, teacher.label(list(texts)))
    return list(map(gold.with_names, _read_tagged(labels), names))


def trusted(sentences: list[Tagged], mender: Mender) -> list[Tagged]:
    """The mended sentences that the built-in model casts no doubt on."""
    built_in = load("built-in")
    kept = []
    for first in range(0, len(sentences), _BATCH):
        batch = list(map(mender.mended, sentences[first : first + _BATCH]))
        seconds = built_in.pos(["".join(word for word, _ in sentence) for sentence in batch])
        for sentence, second in zip(batch, seconds, strict=True):
            if not is_doubtful(sentence, second, mender.is_known):
                kept.append(sentence)
    return kept


def make(data: Path, work: Path) -> None:
    """Write the model `work/general`."""
    audit = Audit.read()
    lists = open_lists(data)
    sentences = first_labels(data, work)
    log.info("Mending the labels.")
    mender = Mender(sentences, lists, audit)
    labelled = trusted(sentences, mender)
    marked = [mender.mended(s) for corpus in gold.CORPORA for s in gold_labels(corpus, data, work)]
    uses = Uses(labelled)
    made = [*uses.of_audit(audit), *uses.of_lists(lists, mender), *uses.of_shapes(lists)]
    made += uses.of_people()

    # The segmenter learns about new words by hiding one half of its text from the other. So the
    # sources stay in their order, and the halves differ as much as a user's text does from both.
    _write_tagged(work / "general.tsv", [*made[::2], *marked * _GOLD_REPEATS, *labelled])
    _write_tagged(work / "uses.tsv", [*made[1::2], *uses.of_apples()])
    lists |= {word: tag for word, (tag, *_) in audit.tags.items() if tag in (*NAMES, "nz")}
    entries = (f"{word}\t{kind}\n" for word, kind in lists.items() if (word,) not in audit.recuts)
    _write(work / "lists.tsv", entries)

    files = "--train", "general.tsv", "--taught", "uses.tsv", "--word-list", "lists.tsv"
    command = "distill", *files, "--raw", "raw", "--compact", "--output", "general"
    subprocess.run([sys.executable, "-m", "cixing.pipelines", *command], cwd=work, check=True)


def _write(path: Path, lines: Iterable[str]) -> None:
    content = "".join(lines)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content, "utf-8")


def _write_tagged(path: Path, sentences: Iterable[Tagged]) -> None:
    _write(path, ("".join(f"{w}\t{tag}\n" for w, tag in words) + "\n" for words in sentences))


def _read_tagged(path: Path) -> list[Tagged]:
    blocks = [block.split("\n") for block in path.read_text("utf-8").split("\n\n") if block]
    lines = {line for block in blocks for line in block}
    pairs = {line: (line.partition("\t")[0], line.partition("\t")[2]) for line in lines}
    return [[pairs[line] for line in block] for block in blocks]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the sources")
    parser.add_argument("work", type=Path, help="gets the labels, and the model in general/")
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    gc.disable()  # millions of lists and no cycles: collecting would double the time
    try:
        make(arguments.data, arguments.work)
    except (CixingError, FileNotFoundError) as error:
        sys.exit(f"{error}\nThe model's README.md says what belongs in {arguments.data}.")


if __name__ == "__main__":
    main()
