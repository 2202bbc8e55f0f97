"""A trained model: from documents to tagged sentences."""

import collections
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.models.analysis import Analysis
from cixing.models.clustering.classes import WordClasses
from cixing.models.segmentation.segmenter import Segmenter
from cixing.models.tagging.ensemble import Ensemble
from cixing.models.tagging.member import Batch
from cixing.models.text.characters import Characters
from cixing.models.text.dictionary import UserDictionary
from cixing.models.text.rules import forbid_cuts
from cixing.models.text.sentences import given_words, split_long, split_sentences
from cixing.models.text.words import Words
from cixing.models.vocabulary import Vocabulary


@dataclass(frozen=True)
class Request:
    """What is wanted of a model."""

    tags: bool = True
    presegmented: bool = False
    confidence: bool = False
    trees: bool = False
    unsure: float | None = None
    user_dict: str | None = None
    user_dict_encoding: str | None = None


@dataclass(frozen=True)
class Analyser:
    """The components of a model, and the work that they do together."""

    path: str
    vocabulary: Vocabulary
    classes: WordClasses
    segmenter: Segmenter
    ensemble: Ensemble

    def prepare(self, request: Request) -> UserDictionary | None:
        """Refuse what this model cannot do, and read the dictionary."""
        if request.tags and not self.ensemble.members:
            raise CixingError(
                f"{self.path} only segments: its corpus had no tags. "
                "Use `cixing segment`, or train on a tagged corpus."
            )
        if request.trees and not self.ensemble.parses:
            raise CixingError(f"{self.path} has no parser. Train with --members crf,parser.")
        if request.user_dict is None:
            return None
        known = self.vocabulary
        return UserDictionary.read(
            request.user_dict, known.tags, known.alphabet, request.user_dict_encoding
        )

    def analyse(
        self,
        documents: pa.Array,
        request: Request,
        dictionary: UserDictionary | None = None,
        notes: collections.Counter[str] | None = None,
    ) -> Analysis:
        """Split, cut and tag a `pa.string()` array, counting what happens in `notes`."""
        notes = collections.Counter() if notes is None else notes
        text = Characters.read(documents, self.vocabulary.alphabet)
        if not request.presegmented:
            forbid_cuts(text, self.vocabulary.alphabet)
        forced = dictionary.force(text, documents, request.presegmented) if dictionary else None
        if request.presegmented:
            (sentences, words), tags = given_words(text), None
        else:
            sentences = split_sentences(text)
            words, tags = self.segmenter.cut(text, sentences, forced, self.vocabulary, self.classes)
        found = Analysis(text, sentences, words, np.searchsorted(words, sentences).astype(np.int32))
        notes.update(characters=len(text.codes), words=len(words) - 1, sentences=len(sentences) - 1)
        if not request.tags:
            return found
        batch = Batch(
            Words.cut(text.codes, words, split_long(found.sentence_words)),
            self.vocabulary,
            self.classes,
            None if forced is None else forced[words[:-1]],
        )
        notes["unknown_words"] += int(np.count_nonzero(batch.known < 0))
        alone = all(id(member) == id(self.segmenter) for member in self.ensemble.members.values())
        if alone and tags is not None and not request.confidence:
            return replace(found, tags=tags)  # the segmenter is the one member, and has tagged
        tagged = self.ensemble.tag(batch, request.confidence, request.trees, request.unsure)
        found = replace(
            found, tags=tagged.tags, confidence=tagged.confidence if request.confidence else None
        )
        if not self.ensemble.parses:
            return found
        # A sentence that `split_long` divided has no tree, and counts once.
        rows = np.searchsorted(found.sentence_words, batch.words.bounds[:-1], "right") - 1
        notes["unparsed"] += len(set(rows[list(batch.unparsed)]))
        if not request.trees:
            return found
        whole = np.bincount(rows) == 1
        shapes = [
            tagged.trees[i] if single else None
            for i, single in zip(np.searchsorted(rows, range(len(whole))), whole, strict=True)
        ]
        return found.with_trees(shapes, self.vocabulary.tags)

    def table(
        self,
        documents: pa.Table,
        request: Request,
        dictionary: UserDictionary | None = None,
        notes: collections.Counter[str] | None = None,
    ) -> pa.Table:
        """The output rows for a batch of documents."""
        texts = pa.concat_arrays([pa.array([], pa.string()), *documents["text"].chunks])
        return self.analyse(texts, request, dictionary, notes).table(
            documents, self.vocabulary.tags
        )
