"""The default model's scores, and what raw text adds to them."""

from collections.abc import Iterator, Sequence

from benchmarks.data import NAMES, Bench
from benchmarks.ltp import Ltp
from benchmarks.measure import table


def run(bench: Bench) -> None:
    variants = {
        "`--preset paper`, no raw text": (("--preset", "paper"), False),
        "`--segment-labels bies` too": (("--preset", "paper", "--segment-labels", "bies"), False),
        "default, no raw text": ((), False),
        "default": ((), True),
    }

    def rows() -> Iterator[Sequence[object]]:
        for corpus in ("pd", "gsd", "sinica"):
            for name, (options, raw) in variants.items():
                scores = bench.scores(bench.model(corpus, *options, raw=raw), corpus, "test")
                words, tags = scores["segmentation"], scores["tagging"]
                found = words["f"], words["unknown_recall"], scores["joint"]["f"], tags["accuracy"]
                yield NAMES[corpus], name, *found, tags["unknown"], scores["calibration"]["error"]
            cuts, joint, given = Ltp(bench, corpus).scores(bench.corpus(corpus, "test"))
            yield NAMES[corpus], "LTP's perceptron", cuts, None, joint, given, None, None

    header = (
        "word F",
        "unknown-word recall",
        "word+tag F",
        "tags",
        "tags, unknown",
        "calibration error",
    )
    table("Test scores", ("corpus", "model", *header), rows())
