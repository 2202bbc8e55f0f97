"""The clustering job: from segmented text to a class file."""

import posixpath
from collections.abc import Sequence
from dataclasses import replace

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.models.clustering.algorithms import require_enough_text
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import ClusterWords, CountBigrams
from cixing.transforms.clustering.classes import write_class_file
from cixing.transforms.options.expanding import as_keywords
from cixing.transforms.options.reading import Reading
from cixing.transforms.stages.graph import step


def cluster(
    inputs: Sequence[str], reading: Reading, clustering: ClusterWords, output: str, runner: Runner
) -> None:
    """Cluster the words as they are written. Work and rejects go to `_NAME.…` beside the output."""
    url = storage.absolute(output)
    if storage.list_files(url):
        raise CixingError(f"{url} is a folder. Name a file for the classes.")
    beside = "{}/_{}".format(*posixpath.split(url))
    work = f"{beside}.work"
    reading = replace(
        reading, exclude=(*reading.exclude, url), rejected=reading.rejected or f"{beside}.rejected"
    )
    counting = CountBigrams(inputs, work, fold=False, presegmented=True, **as_keywords(reading))
    assert counting.text is not None
    require_enough_text(counting.text.raw.shards, clustering.settings)
    with runner.holding(work), runner.pipeline("Clustering") as pipeline:
        classes = pipeline | counting | clustering
        step(classes, "Write", write_class_file, url, clustering.settings.clusters)
    storage.clear(work)
