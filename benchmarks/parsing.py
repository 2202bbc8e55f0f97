"""One parser beside the Berkeley parser, four cycles each, as whole processes on one core."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.data import ENSEMBLE, NAMES, TREEBANKS, Bench
from benchmarks.measure import Cost, cixing, process, table
from benchmarks.tagging import tag
from cixing.corpus.labelled.brackets import read_brackets
from cixing.corpus.trees import bracket_matches
from cixing.models.evaluation.metrics import precision_recall

_REPEATS = 3  # every system parses the test set this often, so that starting up weighs less


def _words(bench: Bench, corpus: str) -> tuple[Path, int]:
    sentences = bench.corpus(corpus, "test").sentences * _REPEATS
    path = bench.work / "words.txt"
    path.write_text("".join(" ".join(s.words) + "\n" for s in sentences), "utf-8")
    return path, sum(len(s.words) for s in sentences)


def _berkeley(bench: Bench, corpus: str) -> tuple[Cost, Cost, float]:
    """Training, parsing the test words, and the bracket F."""
    java = "java", "-XX:ActiveProcessorCount=1", "-Dfile.encoding=UTF-8"
    trainer = "-cp", bench.berkeley, "edu.berkeley.nlp.PCFGLA.GrammarTrainer"
    files = ("-treebank", "SINGLEFILE", "-path")
    grammar = bench.work / "berkeley.gr"
    training = process(
        *java, *trainer, *files, bench.file(corpus, "train"), "-out", grammar, "-SMcycles", 4
    )
    parsing = process(
        *java, "-jar", bench.berkeley, "-gr", grammar, stdin=str(_words(bench, corpus)[0])
    )
    lines = parsing.output.splitlines()
    found = [None if "()" in line else next(read_brackets("", [(1, line)])).tree for line in lines]
    gold = (sentence.tree for sentence in bench.corpus(corpus, "test").sentences * _REPEATS)
    return training, parsing, precision_recall(*bracket_matches(found, gold))["f"]


def _rows(bench: Bench, corpus: str) -> Iterator[Sequence[object]]:
    text, words = _words(bench, corpus)
    folder = bench.work / "one-parser"
    files = "--train", bench.file(corpus, "train"), "--clusters", bench.model(corpus)
    options = "--members", "parser", "--cycles", 4, "--workers", 1
    for _ in range(2):  # the first time round compiles the kernels
        shutil.rmtree(folder, ignore_errors=True)
        training = cixing("train", *files, *options, "--output", folder)
    score = bench.scores(str(folder), corpus, "test")["brackets"]["f"]
    cost = tag(bench, str(folder), text, "--presegmented", "--trees", "--workers", 1)
    yield NAMES[corpus], "one parser", score, training.cpu, round(words / cost.cpu), cost.gigabytes
    cost = tag(bench, bench.model(corpus, *ENSEMBLE), text, "--presegmented", "--workers", 1)
    yield NAMES[corpus], "15 + 15, tagging", None, None, round(words / cost.cpu), cost.gigabytes
    if bench.berkeley:
        training, cost, score = _berkeley(bench, corpus)
        rate = round(words / cost.cpu)
        yield NAMES[corpus], "Berkeley", score, training.cpu, rate, cost.gigabytes


def run(bench: Bench) -> None:
    """Our training time includes the segmenter's, and our parsing time the Parquet."""
    header = "treebank", "system", "test bracket F", "training, CPU s", "words/s", "peak memory"
    table("Parsing", header, (row for corpus in TREEBANKS for row in _rows(bench, corpus)))
    files = "--train", bench.file("gsd", "train"), "--dev", bench.file("gsd", "dev")
    shutil.rmtree(folder := bench.work / "one-parser")
    cost = cixing("train", *files, "--members", "parser", "--workers", 1, "--output", folder)
    print(f"\nWith --dev in place of --cycles, GSD's CoNLL-U takes {cost.cpu:.0f} CPU s.")
    print(cost.output)
