"""The scoring job. It is small enough to need no runner."""

import importlib.util
from collections.abc import Sequence

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Labelling, read_corpus
from cixing.models.evaluation import metrics
from cixing.models.store.loading import open_analyser
from cixing.pipelines.report import errors as error_table


def evaluate(
    models: Sequence[str],
    gold: Sequence[str],
    labelling: Labelling,
    unsure: float | None,
    report: str | None,
    errors: str | None,
) -> dict[str, metrics.Scores]:
    """Each model's scores; also write any `report` page, and any table of `errors`."""
    if report and not all(map(importlib.util.find_spec, ("jinja2", "matplotlib"))):
        raise CixingError("--report needs Matplotlib and Jinja. Install the extra cixing[report].")
    errors_format = errors and error_table.format_of(errors)
    analysers = {name: open_analyser(name) for name in models}
    corpus = read_corpus(gold, labelling)
    for name, analyser in analysers.items():
        metrics.compare_tag_sets(name, analyser, corpus)
    found = {
        name: metrics.examine(analyser, corpus, unsure) for name, analyser in analysers.items()
    }
    if report:
        from cixing.pipelines.report.page import page

        if len({own.outcome is None for own in found.values()}) > 1:
            raise CixingError("--report compares models that all tag, or that all only segment.")
        storage.write_bytes(storage.absolute(report), page(gold, found).encode())
    if errors and errors_format:
        storage.write_bytes(
            storage.absolute(errors), error_table.table(corpus, found, errors_format)
        )
    return {name: own.scores for name, own in found.items()}
