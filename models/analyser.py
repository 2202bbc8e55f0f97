"""A trained model: from documents to tagged sentences."""

import collections
import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array
from cixing.corpus.native.utf8 import Utf8
from cixing.corpus.streams.lines import read_lines, side_file
from cixing.models.annotations import Annotations
from cixing.models.clustering.classes import WordClasses
from cixing.models.columns.kinds import column_named
from cixing.models.engine.native.hashing import hash_spans
from cixing.models.ensemble.panels import Ensemble
from cixing.models.request import Request
from cixing.models.segmentation import forcing
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.segmentation.dictionary_use import DictionaryUse
from cixing.models.segmentation.kept_cuts import KeptCuts
from cixing.models.segmentation.preferring import Preferences, preferences
from cixing.models.segmentation.segmenter import Segmenter
from cixing.models.taggers.batch import Batch
from cixing.models.text.characters import Characters
from cixing.models.text.dictionary import UserDictionary
from cixing.models.text.rules import forbid_cuts
from cixing.models.text.sentences import given_words, split_long, split_sentences
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.text.words import Words

_WORTH_CHECKING = 200  # characters


@dataclass(frozen=True)
class Analyser:
    """The components of a model, and the work that they do together."""

    path: str
    vocabulary: Vocabulary
    classes: WordClasses
    segmenter: Segmenter
    ensemble: Ensemble
    kept_cuts: KeptCuts | None = None

    @property
    def weighs(self) -> bool:
        """Whether its segmenter can weigh a dictionary's entries, as well as be forced by them."""
        return isinstance(self.segmenter, CrfSegmenter)

    def keeping_cuts(self, folder: str | None, adds: bool = True) -> "Analyser":
        """The same, with `KeptCuts` if there is a folder for them."""
        return replace(self, kept_cuts=KeptCuts(folder, adds)) if folder else self

    def tag_names(self, dictionary: UserDictionary | None) -> tuple[str, ...]:
        """The model's tags, and then those that only a dictionary has."""
        return dictionary.tag_names if dictionary else self.vocabulary.tags

    def prepare(self, request: Request) -> UserDictionary | None:
        """Refuse what this model cannot do, and read the dictionary."""
        if request.tags and not self.ensemble.members:
            raise CixingError(
                f"{self.path} only segments: its corpus had no tags. "
                "Use `cixing segment`, or train on a tagged corpus."
            )
        if request.trees and not self.ensemble.parses:
            raise CixingError(f"{self.path} has no parser. Train with --members crf,parser.")
        for name in request.columns:
            column_named(name).check(self.path, self.segmenter)
        if not (request.dictionary_files or request.user_words):
            return None
        if request.user_dict_mode == "prefer" and not self.weighs:
            raise CixingError(
                f"{self.path} cuts with the lattice, which cannot weigh a dictionary. "
                "Force it, or train with --segmenter crf."
            )
        contents, found = request.read_dictionaries()
        if request.user_dict_digest not in (None, found):
            raise CixingError(
                f"{' or '.join(contents)} changed while the job ran. Run the job again."
            )
        streams = (side_file(url, request.user_dict_encoding, own) for url, own in contents.items())
        lists = [(stream.name, read_lines(stream, encoding)) for stream, encoding in streams]
        words = [("user_dict", enumerate(request.user_words, 1))]
        return UserDictionary.read([*lists, *words], self.vocabulary, request.user_dict_limit)

    def analyse(
        self,
        documents: Utf8,
        request: Request,
        dictionary: UserDictionary | None = None,
        notes: collections.Counter[str] | None = None,
    ) -> Annotations:
        """Split, cut and tag some documents, counting what happens in `notes`."""
        notes = collections.Counter() if notes is None else notes
        found, forced = self._segment(documents, request, dictionary, notes)
        notes["characters"] += len(found.text.codes)
        notes["words"] += len(found.words) - 1
        notes["sentences"] += len(found.sentences) - 1
        if not request.tags:
            return found if found.tags is None else replace(found, tags=None)
        return self._tag(found, forced, self.tag_names(dictionary), request, notes)

    def _segment(
        self,
        documents: Utf8,
        request: Request,
        dictionary: UserDictionary | None,
        notes: collections.Counter[str],
    ) -> tuple[Annotations, Array | None]:
        """The words, with the segmenter's own tags if it has any; and those from the dictionary."""
        vocabulary = self.vocabulary
        given = request.presegmented
        text = Characters.read(documents, vocabulary.alphabet)
        if not given:
            forbid_cuts(text, vocabulary.alphabet)
        if dictionary is None:
            sentences, words, tags = self._cut(text, given, None, None)
            return Annotations.of(text, sentences, words, tags), None
        prefers = self.weighs and request.user_dict_mode != "force"
        use = DictionaryUse.of(dictionary, text, documents, given, prefers)
        free = text.gaps[: forcing.SAMPLE].copy()
        forced = use.force(text.gaps)
        if not (given or prefers) and len(text.codes) >= _WORTH_CHECKING:
            notes.update(self._check_forcing(text, free))
        wanted = preferences(dictionary, use.preferred) if prefers else None
        sentences, words, tags = self._cut(text, given, self._own_tags(forced), wanted)
        if not given:
            words = use.finished(words, sentences, text.gaps)
        tags = None if dictionary.parts_words else tags
        return Annotations.of(text, sentences, words, tags), use.tags(words, forced)

    def _cut(
        self, text: Characters, given: bool, forced: Array | None, wanted: Preferences | None
    ) -> tuple[Array, Array, Array | None]:
        """The bounds of sentences and of words, and any tags that the segmenter found."""
        if given:
            return *given_words(text), None
        vocabulary = self.vocabulary
        sentences = split_sentences(text, vocabulary.alphabet)
        vocabulary.symbols.cut(text)
        if wanted and isinstance(self.segmenter, CrfSegmenter):
            return (
                sentences,
                self.segmenter.cut_preferring(text, sentences, vocabulary, wanted),
                None,
            )
        cut = functools.partial(
            self.segmenter.cut, text, sentences, forced, vocabulary, self.classes
        )
        if self.kept_cuts and isinstance(self.segmenter, CrfSegmenter):
            words = self.kept_cuts.words(self.segmenter.digest, text, sentences, lambda: cut()[0])
            return sentences, words, None
        return sentences, *cut()

    def cut_probabilities(self, documents: pa.Array) -> tuple[Characters, Array]:
        """The characters, and how probable a cut is before each. It takes a segmenter that `weighs`."""
        assert isinstance(self.segmenter, CrfSegmenter)
        alphabet = self.vocabulary.alphabet
        text = Characters.read(documents, alphabet)
        forbid_cuts(text, alphabet)
        sentences = split_sentences(text, alphabet)
        self.vocabulary.symbols.cut(text)
        return text, self.segmenter.cut_probabilities(text, sentences, alphabet)

    def _own_tags(self, forced: Array) -> Array:
        """With -1 for a tag that the model lacks."""
        return np.where(forced < len(self.vocabulary.tags), forced, np.int16(-1))

    def _check_forcing(self, text: Characters, free: Array) -> dict[str, int]:
        """Cut the start of a batch under the gaps that it had before the dictionary settled them."""
        sample = replace(text, codes=text.codes[: len(free)], gaps=free)
        vocabulary = self.vocabulary
        sentences = split_sentences(sample, vocabulary.alphabet)
        words = self.segmenter.cut(sample, sentences, None, vocabulary, self.classes)[0]
        entries = vocabulary.lexicon.find(hash_spans(sample.codes, words[:-1], words[1:]))
        sure = (vocabulary.lexicon.frequencies[entries] >= forcing.SURE) | (not vocabulary.tags)
        return forcing.broken_words(words, sure, text.gaps)

    def _tag(
        self,
        found: Annotations,
        forced: Array | None,
        names: tuple[str, ...],
        request: Request,
        notes: collections.Counter[str],
    ) -> Annotations:
        words = Words.as_written(found.text, found.words, split_long(found.sentence_words))
        own = None if forced is None else self._own_tags(forced)
        batch = Batch.of(words, self.vocabulary, self.classes, own)
        unknown = batch.known < 0
        notes["unknown_words"] += int(np.count_nonzero(unknown))
        tags = found.tags
        found = replace(found, types=words, unknown=unknown)
        alone = all(id(member) == id(self.segmenter) for member in self.ensemble.members.values())
        if alone and tags is not None and not request.confidence:
            # The segmenter is the one member, and has tagged.
            ruled = tags if batch.forced is None else np.where(batch.forced < 0, tags, batch.forced)
            tags = self.ensemble.without_false_marks(batch, ruled, None)
            return replace(found, tags=tags).overruled(forced)
        tagged = self.ensemble.tag(batch, request.confidence, request.trees, request.unsure)
        found = replace(
            found, tags=tagged.tags, confidence=tagged.confidence if request.confidence else None
        ).overruled(forced)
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
        return found.with_trees(shapes, names)

    def tables(
        self,
        documents: pa.Table,
        request: Request,
        dictionary: UserDictionary | None = None,
        notes: collections.Counter[str] | None = None,
        encode: bool = False,
        by_source: collections.Counter[tuple[str, str]] | None = None,
    ) -> Iterator[pa.Table]:
        """The output rows for a batch of documents; see `Annotations.tables`.

        `by_source` gets the counts "words" and "unknown_words" of each source.
        """
        texts = documents["text"]
        texts = texts.chunk(0) if texts.num_chunks == 1 else texts.combine_chunks()
        found = self.analyse(texts, request, dictionary, notes)
        if by_source is not None and found.unknown is not None:
            for source, words, unknown in found.unknown_by_source(
                documents["source"].combine_chunks()
            ):
                by_source.update({(source, "words"): words, (source, "unknown_words"): unknown})
        columns = map(column_named, request.per_word)
        per_word = {c.field: c.values(found, self.vocabulary, self.segmenter) for c in columns}
        return found.tables(documents, self.tag_names(dictionary), per_word, encode)
