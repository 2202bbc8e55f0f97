"""The options that several commands share."""

from typing import Annotated, Any, Literal

from typer import Context, Option

from cixing.corpus.errors import UsageError

BUILT_IN = "built-in"
FILES = "Repeatable; takes files, folders, quoted globs and fsspec URLs."

Model = Annotated[str, Option(metavar="MODEL", help="The model's folder or URL.")]
Inputs = Annotated[list[str], Option("--input", metavar="GLOB", help=f"The text. {FILES}")]
Presegmented = Annotated[
    bool, Option("--presegmented", help="Each line is one sentence, with spaces between its words.")
]
UserDict = Annotated[
    str | None,
    Option(metavar="FILE", help="A word list, such as jieba's or HanLP's, with or without tags."),
]
UserDictMode = Annotated[
    Literal["force", "prefer"],
    Option(help="force: every entry is a word. prefer: the model weighs it; for general lists."),
]
Confidence = Annotated[bool, Option("--confidence", help="Give each tag's probability.")]
Trees = Annotated[bool, Option("--trees", help="Give each sentence's tree. Needs a parser.")]
Unsure = Annotated[
    float | None,
    Option(
        min=0,
        max=1,
        metavar="P",
        help="Ask the parsers about sentences in which some tag is less probable than this; "
        "1 asks about all.",
        show_default="0.8, or what the model was trained with",
    ),
]
Classes = Annotated[
    int | None,
    Option(min=2, max=2000, metavar="N", help="How many word classes.", show_default="500"),
]
Budget = Annotated[
    int,
    Option(min=100, metavar="WORDS", help="How much raw text a teacher labels for its student."),
]
MinCount = Annotated[int, Option(min=1, metavar="N", help="Rarer words get no class.")]
WarmStart = Annotated[
    str | None, Option(metavar="FILE", help="Start exchange from the classes in this file.")
]


RawFormat = Annotated[
    Literal["text", "wrapped", "jsonl", "json", "csv", "tsv", "parquet", "gigaword", "doc"] | None,
    Option(help="The raw text's format.", show_default="detected"),
]
Encoding = Annotated[
    str | None,
    Option(help="Such as utf-8, gb18030 or big5.", metavar="NAME", show_default="detected"),
]
TextField = Annotated[
    str | None,
    Option(
        help="The field that holds the text; in a table, also its number from 1.",
        metavar="NAME",
        show_default="text",
    ),
]
IdField = Annotated[str | None, Option(help="The field that becomes doc_id.", metavar="NAME")]
KeepFields = Annotated[
    list[str] | None, Option(help="A field to carry into the output. Repeatable.", metavar="NAME")
]
MaxRejected = Annotated[
    float,
    Option(
        help="Fail if more than this share of a file is unreadable.", min=0, max=1, metavar="SHARE"
    ),
]


def labelling(
    format: Annotated[
        Literal[
            "slash",
            "underscore",
            "hash",
            "ckip",
            "columns",
            "conllu",
            "brackets",
            "sinica",
            "words",
            "jsonl",
            "parquet",
        ]
        | None,
        Option(help="The labelled files' format.", show_default="detected"),
    ] = None,
    encoding: Encoding = None,
    tagset: Annotated[
        Literal["xpos", "upos"] | None,
        Option(help="Which tags, where a file has both.", show_default="xpos where present"),
    ] = None,
) -> Any:
    """How labelled files are read."""
    from cixing.corpus.labelled.reader import Labelling

    return Labelling(format, encoding, tagset)


def reading(
    format: RawFormat = None,
    encoding: Encoding = None,
    text_field: TextField = None,
    id_field: IdField = None,
    keep_field: KeepFields = None,
) -> Any:
    """How raw files are read."""
    from cixing.corpus.raw.shard import Reading

    return Reading(format, encoding, text_field, id_field, tuple(keep_field or ()))


def raw_reading(
    raw_format: RawFormat = None,
    raw_encoding: Encoding = None,
    text_field: TextField = None,
    id_field: IdField = None,
    keep_field: KeepFields = None,
) -> Any:
    """The same, for commands whose --format and --encoding are those of the labelled files."""
    return reading(raw_format, raw_encoding, text_field, id_field, keep_field)


def runner(
    context: Context,
    workers: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Tasks at a time.", show_default="all cores or slots"),
    ] = None,
) -> Any:
    """The runner, from --workers and whatever flags the command does not know."""
    from cixing.pipelines.stages.runner import Runner

    own = [flag for parameter in context.command.params for flag in parameter.opts]
    return Runner(workers, context.args, own)


def settings(
    members: Annotated[
        str,
        Option(
            help="Comma-separated kinds of tagger: crf, maxent, svm, lattice, parser.",
            metavar="KINDS",
        ),
    ] = "crf",
    bags: Annotated[
        int,
        Option(help="Members of each kind, trained in parallel, that vote.", min=1, metavar="M"),
    ] = 1,
    segmenter: Annotated[Literal["crf", "lattice"], Option(help="The kind of segmenter.")] = "crf",
    supervised_segmenter: Annotated[
        bool,
        Option(
            "--supervised-segmenter",
            help="Keep the statistics of --raw out of the segmenter.",
        ),
    ] = False,
    segment_labels: Annotated[
        Literal["e-bies", "bies"], Option(help="The segmenter's labels.")
    ] = "e-bies",
    clusters: Annotated[
        str,
        Option(
            help="exchange, brown, none, or a class file or model to take them from.", metavar="HOW"
        ),
    ] = "exchange",
    classes: Classes = None,
    min_count: MinCount = 3,
    preset: Annotated[
        Literal["default", "paper"], Option(help="paper: exactly the published templates and vote.")
    ] = "default",
    seed: Annotated[
        int, Option(help="The same seed gives the same model.", min=0, metavar="N")
    ] = 0,
    cycles: Annotated[
        int | None,
        Option(
            help="The parser's split-merge cycles.",
            min=0,
            max=6,
            metavar="N",
            show_default="chosen on --dev",
        ),
    ] = None,
    unsure: Unsure = None,
    char_pos: Annotated[
        str | None,
        Option(
            help="The lattice's character-POS lexicon, or none.",
            metavar="FILE",
            show_default="induced",
        ),
    ] = None,
) -> Any:
    """What kind of model to train."""
    from cixing.corpus import storage
    from cixing.models.settings import Settings
    from cixing.models.taggers.kinds import KINDS

    kinds = tuple(dict.fromkeys(kind.strip() for kind in members.split(",")))
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise UsageError(f"--members: no kind {unknown[0]!r}. Choose from {', '.join(KINDS)}.")
    if segmenter != "crf" and segmenter not in kinds:
        raise UsageError(f"--segmenter {segmenter} also tags. Add {segmenter} to --members.")
    for flag, value, kind in (("--cycles", cycles, "parser"), ("--char-pos", char_pos, "lattice")):
        if value is not None and kind not in kinds:
            raise UsageError(f"{flag} is for the {kind}. Add {kind} to --members, or drop {flag}.")
    return Settings(
        members=kinds,
        bags=bags,
        segmenter=segmenter,
        supervised_segmenter=supervised_segmenter,
        segment_labels=segment_labels,
        clusters=clusters,
        classes=classes,
        min_count=min_count,
        paper=preset == "paper",
        seed=seed,
        cycles=cycles,
        unsure=unsure,
        char_pos=char_pos if char_pos in (None, "none") else storage.absolute(char_pos),
    )
