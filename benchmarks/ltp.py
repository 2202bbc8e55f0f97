"""LTP's perceptron, as a peer that is trained on the same corpus."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from typing import Any

from ltp_extension import perceptron

from benchmarks.data import Bench
from benchmarks.domains import f_scores, spans_of
from benchmarks.measure import timed
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.labelled.sentence import Sentence


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """The trainer prints from Rust, whatever it is told."""
    saved = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def _safe(tag: str) -> str:
    """A slash parts a word from its tag."""
    return tag.replace("/", "SLASH")


def _tags(sentence: Sentence) -> list[str]:
    return list(map(_safe, sentence.tags or ()))


def _spans(words: list[list[str]], tags: list[list[str]]) -> set[tuple[int, int, str]]:
    pairs = zip(spans_of(itertools.chain(*words)), itertools.chain(*tags), strict=True)
    return {(start, end, tag) for (start, end), tag in pairs}


class Ltp:
    """Ten epochs of the averaged perceptron. Its times leave out loading and all file work."""

    def __init__(self, bench: Bench, corpus: str = "pd") -> None:
        paths = {task: bench.work / f"ltp-{corpus}-{task}.bin" for task in ("cws", "pos")}
        for task, path in paths.items():
            if not path.exists():
                self._train(bench, corpus, task).save(str(path))
        self._cws = perceptron.CWSModel(str(paths["cws"]))
        self._pos = perceptron.POSModel(str(paths["pos"]))

    @staticmethod
    def _train(bench: Bench, corpus: str, task: str) -> Any:
        """The best epoch on the development part. Without one, LTP would keep its first."""
        parts = {part: bench.corpus(corpus, part) for part in ("train", "dev")}
        tags = {tag for own in parts.values() for s in own.sentences for tag in _tags(s)}
        trainer = perceptron.CWSTrainer() if task == "cws" else perceptron.POSTrainer(sorted(tags))
        trainer.epoch = 10
        trainer.eval_threads = 1
        trainer.algorithm = perceptron.Algorithm("AP")
        for part, load in (("train", trainer.load_train_data), ("dev", trainer.load_eval_data)):
            tokens = (
                s.words if task == "cws" else map("{}/{}".format, s.words, _tags(s))
                for s in parts[part].sentences
            )
            path = bench.work / f"ltp-{part}.txt"
            path.write_text("\n".join(map(" ".join, tokens)), "utf-8")
            load(str(path))
        with _quiet():
            return trainer.train()

    def scores(self, gold: Corpus) -> list[float | None]:
        """Word F, word+tag F and tag accuracy. A space in the text is a cut, as it is for cixing."""
        words, tags = gold.words.to_pylist(), list(map(_tags, gold.sentences))
        pieces = (self._cws.batch_predict(text.split(), False) for text in gold.texts.to_pylist())
        cut = [list(itertools.chain(*own)) for own in pieces]
        found, wanted = _spans(cut, self._pos.batch_predict(cut, False)), _spans(words, tags)
        given = _spans(words, self._pos.batch_predict(words, False))
        return [*f_scores(found, wanted), 100 * len(given & wanted) / len(wanted)]

    def characters_a_second(self, lines: list[str]) -> float:
        """Segmenting and tagging, on one core."""
        _, seconds = timed(
            lambda: self._pos.batch_predict(self._cws.batch_predict(lines, False), False)
        )
        return sum(map(len, lines)) / seconds

    def words_a_second(self, sentences: list[list[str]]) -> float:
        """Tagging given words, on one core."""
        return (
            sum(map(len, sentences)) / timed(lambda: self._pos.batch_predict(sentences, False))[1]
        )
