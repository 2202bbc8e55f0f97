"""The options of training."""

from dataclasses import dataclass, replace
from typing import Annotated

from cixing.corpus.errors import UsageError
from cixing.models.settings import WITHOUT_FILE, Settings
from cixing.transforms.options.asking import Unsure
from cixing.transforms.options.flags import FILES, Flag, flag_name

ALGORITHMS = "exchange", "brown"

Train = Annotated[tuple[str, ...], Flag(f"The labelled corpus, or peoples-daily. {FILES}", "FILE")]
Dev = Annotated[tuple[str, ...], Flag("Held-out labelled text, to stop and tune on.", "FILE")]
Raw = Annotated[tuple[str, ...], Flag("Raw text, for string statistics and classes.", "GLOB")]
NewModel = Annotated[str, Flag("The folder or URL for the model.", "MODEL")]
Algorithm = Annotated[str, Flag("How to cluster.", choices=ALGORITHMS)]
Compact = Annotated[bool, Flag("Compress the model, prune a student, and record no paths in it.")]
WordLists = Annotated[
    tuple[str, ...],
    Flag(f"Words, each with a kind or none, that the model learns to weigh. {FILES}", "FILE"),
]
Seed = Annotated[int | None, Flag("The same seed gives the same model.", "N", least=0, usual="0")]
Preset = Annotated[
    str | None,
    Flag(
        "paper: exactly the published templates, clustering and vote.",
        choices=("default", "paper"),
        usual="default",
    ),
]


@dataclass(frozen=True, kw_only=True)
class Learning:
    """What all parts of a model share. Each subclass says how it changes the model's settings."""

    preset: Preset = None
    seed: Seed = None

    def applied_to(self, settings: Settings) -> Settings:
        """The settings with these options. A preset or a seed that is not given stays."""
        return replace(
            settings,
            paper=settings.paper if self.preset is None else self.preset == "paper",
            seed=settings.seed if self.seed is None else self.seed,
        )


@dataclass(frozen=True, kw_only=True)
class SegmenterTraining(Learning):
    """A model's first parts."""

    segment_labels: Annotated[str, Flag("The segmenter's labels.", choices=("e-bies", "bies"))] = (
        Settings.segment_labels
    )
    compact: Compact = False
    word_list: WordLists = ()

    def applied_to(self, settings: Settings) -> Settings:
        settings = super().applied_to(settings)
        return replace(settings, segment_labels=self.segment_labels, compact=self.compact)


@dataclass(frozen=True, kw_only=True)
class MemberTraining(Learning):
    """Its taggers and parsers."""

    members: Annotated[
        tuple[str, ...],
        Flag(
            "Comma-separated kinds of tagger: crf, maxent, svm, lattice, parser.",
            "KINDS",
            usual="crf",
            commas=True,
        ),
    ] = Settings.members
    bags: Annotated[
        int, Flag("Members of each kind, trained in parallel, that vote.", "M", least=1)
    ] = Settings.bags
    segmenter: Annotated[str, Flag("The kind of segmenter.", choices=("crf", "lattice"))] = (
        Settings.segmenter
    )
    cycles: Annotated[
        int | None, Flag("The parser's split-merge cycles.", "N", 0, 6, usual="chosen on --dev")
    ] = None
    unsure: Unsure = None
    char_pos: Annotated[
        str | None,
        Flag(
            "The lattice's character-POS lexicon, or none, or induced.",
            "FILE",
            usual="none; induced with --preset paper",
        ),
    ] = None

    def __post_init__(self) -> None:
        from cixing.models.taggers.kinds import KINDS

        if unknown := [kind for kind in self.members if kind not in KINDS]:
            raise UsageError(f"--members: no kind {unknown[0]!r}. Choose from {', '.join(KINDS)}.")
        if self.segmenter not in ("crf", *self.members):
            raise UsageError(
                f"--segmenter {self.segmenter} also tags. Add {self.segmenter} to --members."
            )
        for name, kind in ("cycles", "parser"), ("char_pos", "lattice"):
            if getattr(self, name) is not None and kind not in self.members:
                flag = flag_name(name)
                raise UsageError(
                    f"{flag} is for the {kind}. Add {kind} to --members, or drop {flag}."
                )

    def applied_to(self, settings: Settings) -> Settings:
        from cixing.corpus import storage

        char_pos = self.char_pos
        if char_pos and char_pos not in WITHOUT_FILE:
            char_pos = storage.absolute(char_pos)
        return replace(
            super().applied_to(settings),
            members=tuple(dict.fromkeys(self.members)),
            bags=self.bags,
            segmenter=self.segmenter,
            cycles=self.cycles,
            unsure=self.unsure,
            char_pos=char_pos,
        )


@dataclass(frozen=True, kw_only=True)
class Clustering:
    """Word classes."""

    classes: Annotated[int | None, Flag("How many word classes.", "N", 2, 2000, usual="500")] = None
    min_count: Annotated[int, Flag("Rarer words get no class.", "N", least=1)] = Settings.min_count
    warm_start: Annotated[
        str | None, Flag("Start exchange from the classes in this file or model.", "FILE")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Training(Clustering, MemberTraining, SegmenterTraining):
    """All of those, and what raw text is used for."""

    supervised_segmenter: Annotated[
        bool, Flag("Keep the statistics of --raw out of the segmenter.")
    ] = False
    exact_strings: Annotated[
        bool, Flag("Count strings in all of --raw, not in a sample of 128 MiB.")
    ] = False
    clusters: Annotated[
        str, Flag("exchange, brown, none, or a class file or model to take them from.", "HOW")
    ] = Settings.clusters

    @property
    def settings(self) -> Settings:
        """What the model's manifest records."""
        return replace(
            self.applied_to(Settings()),
            supervised_segmenter=self.supervised_segmenter,
            exact_strings=self.exact_strings,
            clusters=self.clusters,
            classes=self.classes,
            min_count=self.min_count,
        )


@dataclass(frozen=True, kw_only=True)
class Teaching:
    """A teacher, and how much it teaches."""

    budget: Annotated[
        int, Flag("How much raw text a teacher labels for its student.", "WORDS", least=100)
    ] = 500_000
    teacher: Annotated[
        str | None, Flag("Learn from this Hugging Face encoder, or `default`.", "NAME_OR_FOLDER")
    ] = None
    teacher_epochs: Annotated[int, Flag("Of its fine-tuning.", "N", least=1)] = 3
    teacher_dir: Annotated[
        str | None, Flag("Keeps the teacher and its labels.", "DIR", usual="beside the model")
    ] = None

    def __post_init__(self) -> None:
        if self.teacher_dir and not self.teacher:
            raise UsageError("--teacher-dir needs --teacher.")
