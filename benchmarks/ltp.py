"""LTP's perceptron, trained on the People's Daily, as the peer for speed."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from ltp_extension import perceptron

from benchmarks.data import Bench
from benchmarks.measure import timed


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


class Ltp:
    """Ten epochs of the averaged perceptron. Its times leave out loading and all file work."""

    def __init__(self, bench: Bench) -> None:
        paths = {task: bench.work / f"ltp-{task}.bin" for task in ("cws", "pos")}
        for task, path in paths.items():
            if not path.exists():
                self._train(bench, task).save(str(path))
        self._cws = perceptron.CWSModel(str(paths["cws"]))
        self._pos = perceptron.POSModel(str(paths["pos"]))

    @staticmethod
    def _train(bench: Bench, task: str) -> Any:
        corpus = bench.corpus("pd", "train")
        path = bench.work / f"ltp-{task}.txt"
        if task == "cws":
            trainer = perceptron.CWSTrainer()
            lines = [" ".join(s.words) for s in corpus.sentences]
        else:
            trainer = perceptron.POSTrainer(corpus.tags.unique().to_pylist())
            lines = [" ".join(map("{}/{}".format, s.words, s.tags or [])) for s in corpus.sentences]
        path.write_text("\n".join(lines), "utf-8")
        trainer.epoch = 10
        trainer.algorithm = perceptron.Algorithm("AP")
        trainer.load_train_data(str(path))
        with _quiet():
            return trainer.train()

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
