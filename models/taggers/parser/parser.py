"""The parser as a member of the vote."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from cixing.corpus.errors import at_line
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.corpus.trees import Tree, bracket_matches
from cixing.models.clustering.classes import WordClasses
from cixing.models.settings import Settings
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.interface import Parsing
from cixing.models.taggers.parser.decoding import Grammar, Parses, parse
from cixing.models.taggers.parser.lexicon import StateCounter, TagModel
from cixing.models.taggers.parser.skeleton import extract
from cixing.models.taggers.parser.training import levels
from cixing.models.taggers.training_set import Labelled, TrainingSet

log = logging.getLogger(__name__)

MOST_CYCLES, USUAL_CYCLES = 6, 4  # with, and without, development trees
ROUGH_CYCLES = 2  # of the grammar that prunes
_WORTH = 0.3  # of bracket F: each cycle costs several times the last, and less than this is noise
_JUDGED = 12_000  # development words parsed after each cycle, at most


@dataclass(frozen=True)
class Parser(Parsing):
    """One latent grammar. Several parse together as a product."""

    costly: ClassVar[bool] = True
    effort: ClassVar[float] = 8
    varies_by_seed: ClassVar[bool] = True

    grammar: Grammar
    cycles: int
    # As in the paper, it knows no word classes, nor any tree outside its bag, and parses by itself.
    alone: bool = False

    @classmethod
    def check(cls, corpus: Corpus, settings: Settings) -> None:
        """Every sentence needs a tree."""
        for source, sentence in zip(corpus.sources, corpus.sentences, strict=True):
            if sentence.tree is None:
                problem = "a parser needs trees, and this sentence has none."
                fix = "Train on brackets or on CoNLL-U with heads, or drop parser from --members."
                raise at_line(source, sentence.line, f"{problem} {fix}")

    @classmethod
    def depends_on(cls, settings: Settings) -> object:
        """See `Member`."""
        return settings.cycles

    @classmethod
    def searches(cls, settings: Settings) -> bool:
        """For the number of cycles."""
        return settings.cycles is None

    def with_choice(self, settings: Settings) -> Settings:
        """See `Member`."""
        return replace(settings, cycles=self.cycles)

    @classmethod
    def train(cls, data: TrainingSet, sentences: Array, seed: int) -> Self:
        """Run cycles until the development bracket F stops rising."""
        trees = [sentence.tree for sentence in data.train.corpus.sentences if sentence.tree]
        tag_names = data.train.batch.vocabulary.tags
        batch, tokens = data.train.batch.take(sentences)
        if alone := data.settings.paper:
            skeleton, forest, _ = extract([trees[number] for number in sentences], tag_names)
            batch = replace(batch, classes=WordClasses.none())
        else:
            skeleton, treebank, owners = data.shared("treebank", lambda: extract(trees, tag_names))
            forest, _ = treebank.keep(
                np.flatnonzero(np.isin(owners[treebank.edges[:, 0]], sentences))
            )
        tags = data.train.tags[tokens]
        tag_model = TagModel.train(batch, tags, seed)
        dev = data.dev if data.dev and data.dev.corpus.having("tree").sentences else None
        wanted = data.settings.cycles if data.settings.cycles is not None or dev else USUAL_CYCLES
        best, best_score = None, -1.0
        for cycle, level in enumerate(levels(skeleton, forest, StateCounter(batch, tags), seed)):
            if cycle <= ROUGH_CYCLES:
                rough = level
            parser = cls(Grammar(skeleton, tag_model, rough, level), cycle, alone)
            if cycle == wanted:
                return parser
            if wanted is None and dev and cycle > ROUGH_CYCLES:
                score = parser.bracket_f(dev)
                log.debug("cycle %d: development bracket F %.2f", cycle, score)
                if score > best_score + _WORTH:
                    best = parser
                    best_score = score
                if best is not parser or cycle == MOST_CYCLES:
                    break
        assert best is not None
        return best

    def bracket_f(self, gold: Labelled) -> float:
        """Labelled bracket F on an even sample of a corpus's trees."""
        sentences = gold.corpus.sentences
        step = 1 + len(gold.tags) // _JUDGED
        chosen = [number for number, sentence in enumerate(sentences) if sentence.tree][::step]
        found = self.trees([self], gold.batch.take(np.array(chosen))[0], None)[1]
        right, *sizes = bracket_matches(found, (sentences[number].tree for number in chosen))
        return 200 * right / max(sum(sizes), 1)

    def posteriors(self, batch: Batch) -> Array:
        """See `Member`."""
        return self.pooled([self], batch, None)

    @classmethod
    def ballots(cls, members: Sequence[Self], batch: Batch) -> list[Array]:
        """See `Member`."""
        groups = [[member] for member in members] if members[0].alone else [list(members)]
        return [tags for group in groups for tags in _parse(group, batch, None, False).ballots]

    @classmethod
    def pooled(cls, members: Sequence[Self], batch: Batch, prior: Array | None) -> Array:
        """See `Member`."""
        groups = [[member] for member in members] if members[0].alone else [list(members)]
        return np.mean([_parse(group, batch, prior, False).posteriors for group in groups], axis=0)

    @classmethod
    def trees(
        cls, members: Sequence[Self], batch: Batch, prior: Array | None
    ) -> tuple[Array, list[Tree | None]]:
        """See `Parsing`. Grammars with rules of their own have no product, so the first one parses."""
        found = _parse(members[:1] if members[0].alone else members, batch, prior, True)
        return found.posteriors, found.trees


def _parse(members: Sequence[Parser], batch: Batch, prior: Array | None, trees: bool) -> Parses:
    """Parsers that are asked together share the first one's pruning."""
    if members[0].alone:
        batch = replace(batch, classes=WordClasses.none())
    found = parse([member.grammar for member in members], batch, prior, trees)
    failed = np.flatnonzero(~found.parsed)
    batch.unparsed.update((failed if batch.sentences is None else batch.sentences[failed]).tolist())
    return found
