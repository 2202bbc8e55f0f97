"""Where the corpora and the peers' programs are, and the models trained on them."""

import json
import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.measure import cixing
from benchmarks.published import prepared
from cixing.corpus.labelled.named import PEOPLES_DAILY
from cixing.corpus.labelled.reader import Corpus, read_corpus
from cixing.corpus.raw.planning import plan_shards
from cixing.corpus.raw.shard import Reading
from cixing.corpus.raw.shard_reader import read_shard
from cixing.corpus.storage import digests
from cixing.corpus.storage.inputs import find_inputs
from cixing.models.text.alphabet import by_script

NAMES = {"pd": "People's Daily", "gsd": "UD GSD", "gsd-trees": "UD GSD", "sinica": "Sinica"}
TREEBANKS = ("sinica", "gsd-trees")
ENSEMBLE = "--members", "crf,parser", "--bags", 15

_WIKIPEDIA = "raw/wikipedia_sample-000.txt.xz", "raw-general/wikipedia.txt.xz"
_FILES = {
    "gsd": "ud-gsd/{}.conllu",
    "gsd-trees": "ud-gsd-trees/{}.mrg",
    "sinica": "sinica/{}.mrg",
}


@dataclass(frozen=True)
class Bench:
    """The surroundings of a run. A peer whose path is None is skipped."""

    data: Path
    work: Path
    raw: str
    treebank: tuple[str, str, str] | None = None  # for the study: train, dev and test
    clustercat: Path | None = None
    wcluster: Path | None = None
    berkeley: Path | None = None

    def file(self, corpus: str, part: str) -> str:
        """The "train", "dev" or "test" file of "pd" (the People's Daily) or another corpus."""
        if corpus != "pd":
            return str(prepared(_FILES[corpus].format(part), self.data, self.work))
        return PEOPLES_DAILY + ("" if part == "train" else f":{part}")

    def text(self, name: str) -> str:
        """Raw text of a particular kind, where the data folder has it; any other will also serve."""
        return str(path) if (path := self.data / name).exists() else self.raw

    def domain(self, name: str) -> Path:
        """A file of gold from another domain."""
        return prepared(f"domains/{name}", self.data, self.work)

    def corpus(self, corpus: str, part: str) -> Corpus:
        return read_corpus([self.file(corpus, part)])

    def model(self, corpus: str, *options: object, raw: bool = True) -> str:
        """Train a model on a corpus's training and development parts."""
        files = "--train", self.file(corpus, "train"), "--dev", self.file(corpus, "dev")
        return self.train(*files, *(("--raw", self.raw) if raw else ()), *options)

    def train(self, *options: object) -> str:
        """Run `cixing train`. Parts are named by their inputs, so all models can share one pool."""
        folder = self.work / "models" / digests.digest(list(map(str, options)))
        pool = self.work / "parts"
        link_parts(pool, folder / "parts")
        cixing("train", *options, "--output", folder)
        link_parts(folder / "parts", pool)
        return str(folder)

    def scores(self, model: str, corpus: str, part: str, *options: object) -> Any:
        """The scores on a corpus's "dev" or "test" part."""
        return self.evaluate(model, self.file(corpus, part), *options)

    def evaluate(self, model: str, gold: object, *options: object) -> Any:
        """What `cixing evaluate --json` says."""
        return json.loads(
            cixing("evaluate", "--model", model, "--gold", gold, "--json", *options).output
        )

    def wikipedia(self) -> list[str]:
        """The text nearest to GSD's, without what shares 12 Han characters with its tests."""
        if not (path := self.work / "wikipedia.txt").exists():
            fold = by_script().fold

            def runs(text: str) -> set[str]:
                folded = "".join(chr(fold[ord(c)]) for c in text)
                return set(re.findall("(?=([一-鿿]{12}))", folded))

            held_out = (self.corpus("gsd", part).texts.to_pylist() for part in ("dev", "test"))
            taken = runs("\n".join(text for texts in held_out for text in texts))
            lines = self.raw_lines(*map(self.text, _WIKIPEDIA))
            kept = (line for line in lines if taken.isdisjoint(runs(line)))
            path.write_text("\n".join(kept), "utf-8")
        return [str(path)]

    def raw_lines(self, *inputs: str) -> list[str]:
        """Every paragraph of some inputs, or else of the raw text."""
        shards = plan_shards(find_inputs(inputs or [self.raw]), Reading())
        texts = (batch.documents["text"] for shard in shards for batch in read_shard(shard))
        return [line.strip() for text in texts for line in text.to_pylist() if line.strip()]


def link_parts(source: Path, target: Path) -> None:
    """Give one folder of model parts those of another."""
    for index in source.glob("*/part.json"):
        if not (target / index.parent.name).exists():
            shutil.copytree(index.parent, target / index.parent.name, copy_function=os.link)
