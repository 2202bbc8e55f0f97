"""The steps of training. Each builds one part of a model."""

from collections.abc import Sequence
from typing import Any

from cixing.corpus.storage.blocks import read_block
from cixing.models.adaptation import parts as adapting
from cixing.models.distillation import student
from cixing.models.ensemble.bagging import MemberId
from cixing.models.model import PinnedModel
from cixing.models.request import Request
from cixing.models.segmentation import word_list
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.segmentation.statistics import binned
from cixing.models.segmentation.strings import Strings
from cixing.models.store.folder import ModelFolder
from cixing.models.taggers.kinds import KINDS
from cixing.models.training.recipe import Recipe, training_set, vocabulary_of


def build_segmenter(recipe: Recipe, strings: Sequence[str]) -> CrfSegmenter:
    """Train the segmenter, with the statistics of another model or of these files of counts."""
    if base := recipe.adapted:
        return adapting.segmenter(base, recipe.train.read(), recipe.settings.seed)
    statistics: Strings | None = None
    if recipe.strings:
        statistics = _statistics_of(recipe.strings)
    elif strings:
        statistics = binned(read_block(url, 0) for url in strings)
    if statistics and recipe.lessons and recipe.settings.compact:
        statistics = statistics.most_frequent(student.COMPACT_STRINGS)
    vocabulary = vocabulary_of(recipe)
    if recipe.lists and vocabulary.listed:
        entries = word_list.of_lists(recipe.lists.read(), vocabulary.listed, vocabulary.alphabet)
        statistics = statistics | entries if statistics else entries
    dev = recipe.dev.read() if recipe.dev else None
    data = recipe.train.read(), dev, vocabulary.alphabet, statistics, recipe.settings
    if recipe.lessons:
        return student.train_segmenter(*data, read_block(recipe.lessons, 0))
    return CrfSegmenter.train(*data)


def _statistics_of(model: PinnedModel) -> Strings | None:
    segmenter = model.ready(Request(tags=False))[0].segmenter
    if not isinstance(segmenter, CrfSegmenter):
        return None
    statistics = segmenter.strings.statistics()
    return statistics if len(statistics.keys) else None


def build_member(recipe: Recipe, member_id: MemberId, begun: str | None = None) -> Any:
    """Train one member on its bag, going on from the part `begun` if that is there."""
    data = training_set(recipe)
    if (base := recipe.adapted) and base.ensemble.members:
        return adapting.tagger(base, data.train, recipe.settings.seed)
    if recipe.lessons:
        return student.train_tagger(
            data, read_block(recipe.lessons, 0), "taught", member_id.seed(recipe.settings)
        )
    sentences = member_id.sentences(len(data.train.corpus.sentences), recipe.settings)
    kind = KINDS[member_id.kind]
    resumes = begun and ModelFolder(recipe.model).has(begun)
    train = recipe.load(str(begun), kind).continued if resumes else kind.train
    return train(data, sentences, member_id.seed(recipe.settings))
