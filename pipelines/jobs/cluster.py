"""The clustering job: from segmented text to a class file."""

import posixpath
from collections.abc import Mapping, Sequence
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.models.clustering.algorithms import require_enough_text
from cixing.models.clustering.classes import WordClasses
from cixing.models.clustering.files import ClassFile
from cixing.models.settings import Settings
from cixing.models.text.alphabet import verbatim
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import ClusterWords, CountBigrams
from cixing.transforms.cluster_words import write_class_file
from cixing.transforms.counting import Countable
from cixing.transforms.reading import find_raw_text
from cixing.transforms.stages.graph import step


def cluster(
    inputs: Sequence[str],
    output: str,
    settings: Settings,
    runner: Runner,
    reading: Mapping[str, Any],
    warm_start: storage.PathLike | None = None,
) -> None:
    """Cluster the words as they are written. Work and rejects go to `_NAME.…` beside the output."""
    url = storage.absolute(output)
    if storage.list_files(url):
        raise CixingError(f"{url} is a folder. Name a file for the classes.")
    raw = find_raw_text(inputs, [url], presegmented=True, **reading)
    require_enough_text(raw.shards, settings)
    start = ClassFile.read(str(warm_start)).folded(verbatim()) if warm_start else None
    beside = "{}/_{}".format(*posixpath.split(url))
    text = Countable(raw, f"{beside}.work", f"{beside}.rejected")
    with runner.holding(text.work), runner.pipeline("Clustering") as pipeline:
        classes = pipeline | CountBigrams(text, fold=False) | clustering(settings, start)
        step(classes, "Write", write_class_file, url, settings.clusters)
    storage.clear(text.work)


def clustering(settings: Settings, start: WordClasses | None) -> ClusterWords:
    """The transform for some settings."""
    return ClusterWords(
        settings.classes,
        algorithm=settings.clusters,
        min_count=settings.min_count,
        preset=settings.preset,
        warm_start=start,
    )
