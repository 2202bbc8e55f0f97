"""The clustering job: from segmented text to a class file."""

import functools
import posixpath
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw.planning import plan_shards
from cixing.corpus.raw.reader import read_shard
from cixing.corpus.raw.shard import Reading, Shard
from cixing.corpus.release import release
from cixing.corpus.storage import digests
from cixing.corpus.storage.inputs import find_inputs
from cixing.models.clustering import algorithms
from cixing.models.clustering.classes import WordClasses
from cixing.models.clustering.files import ClassFile
from cixing.models.counting.words import count_words
from cixing.models.settings import Settings
from cixing.models.store import manifest, parts
from cixing.models.text.alphabet import Alphabet, verbatim
from cixing.models.text.characters import Characters
from cixing.models.text.sentences import given_words
from cixing.models.text.words import Words
from cixing.pipelines.jobs.count import count, raw_digest
from cixing.pipelines.stages.merging import Tallies
from cixing.pipelines.stages.runner import Runner
from cixing.pipelines.stages.tasks import Task


def cluster(
    inputs: Sequence[str],
    output: str,
    settings: Settings,
    runner: Runner,
    reading: Reading,
    max_rejected: float,
    warm_start: str | None = None,
) -> ClassFile:
    """Cluster the words as they are written. Work and rejects go to `_NAME.…` beside the output."""
    url = storage.absolute(output)
    if storage.list_files(url):
        raise CixingError(f"{url} is a folder. Name a file for the classes.")
    shards = plan_shards(find_inputs(inputs, [url]), replace(reading, segmented=True))
    require_enough_text(shards, settings)
    start = ClassFile.read(warm_start).folded(verbatim()) if warm_start else None
    beside = "{}/_{}".format(*posixpath.split(url))
    key = digests.digest(release(), raw_digest(shards))
    folder = f"{beside}.work/{key}"
    tallies = count(runner, "words", shards, _tally, folder, f"{beside}.rejected", max_rejected)
    start_folder = f"{folder}/start" if start else None
    if start and start_folder:
        parts.save_part(start_folder, start)
    found = f"{folder}/classes.tsv"
    storage.remove(folder, ["classes.tsv"])
    runner.run(
        "Clustering",
        [Task(found, functools.partial(_cluster, tallies, settings, start_folder, found))],
    )
    storage.publish(found, url)
    storage.clear(f"{beside}.work")
    return ClassFile.read(url, "utf-8")


def _tally(texts: pa.Array) -> Mapping[str, pa.Table]:
    text = Characters.read(texts, verbatim())
    sentences, words = given_words(text)
    return count_words(Words.cut(text.codes, words, words.searchsorted(sentences).astype("int32")))


def _cluster(tallies: Tallies, settings: Settings, start: str | None, url: str) -> None:
    earlier = parts.load_part(start, WordClasses) if start else None
    words, found = algorithms.cluster(
        tallies.read("words"), tallies.read("bigrams"), settings, earlier
    )
    name = found.paths.__getitem__ if settings.clusters == "brown" else str
    names = list(map(name, found.classes.tolist()))
    ClassFile(words["word"].to_pylist(), names, words["count"].to_pylist()).write(url)


def require_enough_text(shards: Sequence[Shard], settings: Settings) -> None:
    """Refuse at once a number of classes that files of this size cannot hold words for."""
    needed = (settings.classes or 0) * settings.min_count
    if sum(shard.weight for shard in shards) < needed:  # so little that it is worth reading
        size = sum(batch.size for shard in shards for batch in read_shard(shard))
        if size < needed:
            most = f"at most {size // settings.min_count}"
            raise algorithms.too_few_words(settings.classes or 0, most, settings.min_count)


def earlier_classes(location: str, alphabet: Alphabet, encoding: str | None) -> WordClasses:
    """The classes in a class file, or those of a model."""
    url = storage.absolute(location)
    if not storage.exists(f"{url}/{manifest.NAME}"):
        return ClassFile.read(location, encoding).folded(alphabet)
    part = manifest.Manifest.read(url).classes
    if part is None:
        raise CixingError(f"{url} has no word classes. Name a model that was trained with --raw.")
    return parts.load_part(manifest.part_folder(url, part), WordClasses)
