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
from cixing.models.taggers.parser.training import Trainer
from cixing.models.taggers.training_set import Labelled, TrainingSet

log = logging.getLogger(__name__)

# One parser may gain nothing from its fourth cycle by chance, but a product of parsers gains much.
USUAL_CYCLES = 4
MOST_CYCLES = 6  # with development trees
ROUGH_CYCLES = 2  # of the grammar that prunes
_WORTH = 0.3  # of bracket F: each cycle costs several times the last, and less than this is noise
_PROMISING = 1.0  # after a cycle that gained less, the next has not been worth its time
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
        return settings.cycles

    @classmethod
    def searches(cls, settings: Settings) -> bool:
        """For the number of cycles."""
        return settings.cycles is None

    def with_choice(self, settings: Settings) -> Settings:
        return replace(settings, cycles=self.cycles)

    @classmethod
    def common_start(cls, settings: Settings) -> Settings:
        return replace(settings, cycles=USUAL_CYCLES)

    @classmethod
    def train(cls, data: TrainingSet, sentences: Array, seed: int) -> Self:
        """Begin with the X-bar grammar."""
        batch, tags, trainer = _bag(data, sentences)
        level = trainer.x_bar()
        grammar = Grammar(trainer.skeleton, TagModel.train(batch, tags, seed), level, level)
        return cls(grammar, 0, data.settings.paper)._refined(data, trainer, seed)

    def continued(self, data: TrainingSet, sentences: Array, seed: int) -> Self:
        return self._refined(data, _bag(data, sentences)[2], seed)

    def _refined(self, data: TrainingSet, trainer: Trainer, seed: int) -> Self:
        """Run the cycles that are asked for, or as many as pay on the development trees."""
        dev = data.dev if data.dev and data.dev.corpus.having("tree").sentences else None
        wanted = data.settings.cycles
        if wanted is None:
            wanted = USUAL_CYCLES - 1 if dev else USUAL_CYCLES  # to see what the last one gains
        parser = self
        while parser.cycles < wanted:
            parser = parser._next(trainer, seed)
        if data.settings.cycles is not None or not dev:
            return parser
        score = parser.bracket_f(dev)
        gain = np.inf
        while parser.cycles < MOST_CYCLES and gain > _PROMISING:
            further = parser._next(trainer, seed)
            gain = further.bracket_f(dev) - score
            log.debug("cycle %d: development bracket F %.2f", further.cycles, score + gain)
            if gain > _WORTH or further.cycles == USUAL_CYCLES:
                parser = further
                score += gain
        return parser

    def _next(self, trainer: Trainer, seed: int) -> Self:
        level = trainer.cycle(self.grammar.fine, np.random.default_rng([seed, self.cycles]))
        rough = level if self.cycles < ROUGH_CYCLES else self.grammar.rough
        grammar = replace(self.grammar, rough=rough, fine=level)
        return replace(self, grammar=grammar, cycles=self.cycles + 1)

    def bracket_f(self, gold: Labelled) -> float:
        """Labelled bracket F on an even sample of a corpus's trees."""
        sentences = gold.corpus.sentences
        step = 1 + len(gold.tags) // _JUDGED
        chosen = [number for number, sentence in enumerate(sentences) if sentence.tree][::step]
        found = self.trees([self], gold.batch.take(np.array(chosen))[0], None)[1]
        right, *sizes = bracket_matches(found, (sentences[number].tree for number in chosen))
        return 200 * right / max(sum(sizes), 1)

    def posteriors(self, batch: Batch) -> Array:
        return self.pooled([self], batch, None)

    @classmethod
    def ballots(cls, members: Sequence[Self], batch: Batch) -> list[Array]:
        groups = [[member] for member in members] if members[0].alone else [list(members)]
        return [tags for group in groups for tags in _parse(group, batch, None, False).ballots]

    @classmethod
    def pooled(cls, members: Sequence[Self], batch: Batch, prior: Array | None) -> Array:
        groups = [[member] for member in members] if members[0].alone else [list(members)]
        return np.mean([_parse(group, batch, prior, False).posteriors for group in groups], axis=0)

    @classmethod
    def trees(
        cls, members: Sequence[Self], batch: Batch, prior: Array | None
    ) -> tuple[Array, list[Tree | None]]:
        """Grammars with rules of their own have no product, so the first one parses."""
        found = _parse(members[:1] if members[0].alone else members, batch, prior, True)
        return found.posteriors, found.trees


def _bag(data: TrainingSet, sentences: Array) -> tuple[Batch, Array, Trainer]:
    """The words and tags of some sentences, and a trainer for their trees."""
    trees = [sentence.tree for sentence in data.train.corpus.sentences if sentence.tree]
    tag_names = data.train.batch.vocabulary.tags
    batch, tokens = data.train.batch.take(sentences)
    if data.settings.paper:
        skeleton, forest, _ = extract([trees[number] for number in sentences], tag_names)
        batch = replace(batch, classes=WordClasses.none())
    else:
        skeleton, treebank, owners = data.shared("treebank", lambda: extract(trees, tag_names))
        forest, _ = treebank.keep(np.flatnonzero(np.isin(owners[treebank.edges[:, 0]], sentences)))
    tags = data.train.tags[tokens]
    return batch, tags, Trainer(skeleton, forest, StateCounter(batch, tags))


def _parse(members: Sequence[Parser], batch: Batch, prior: Array | None, trees: bool) -> Parses:
    """Parsers that are asked together share the first one's pruning."""
    if members[0].alone:
        batch = replace(batch, classes=WordClasses.none())
    found = parse([member.grammar for member in members], batch, prior, trees)
    failed = np.flatnonzero(~found.parsed)
    batch.unparsed.update((failed if batch.sentences is None else batch.sentences[failed]).tolist())
    return found
