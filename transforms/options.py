"""The options of the jobs. Each is a type, with its help and the values that it takes."""

import os
from collections.abc import Sequence
from typing import Annotated

from cixing.corpus.output.sinks import SINKS
from cixing.corpus.raw.formats import FORMATS
from cixing.transforms.checking import Flag

Path = str | os.PathLike[str]
Paths = Path | Sequence[Path]
Names = str | Sequence[str]

BUILT_IN = "built-in"
FILES = "Repeatable; takes files, folders, quoted globs and fsspec URLs."
_LABELLED = (
    "slash underscore hash ckip columns conllu brackets sinica words jsonl parquet lac printed xml"
)


def switch(help: str) -> Flag:
    """An option that is on or off."""
    return Flag(help, kind=bool)


Workers = Annotated[int | None, Flag("Tasks at a time.", "N", int, 1, usual="all cores or slots")]

# Reading raw text
Inputs = Annotated[Paths, Flag(f"The text. {FILES}", "GLOB", list)]
RawFormat = Annotated[str | None, Flag("The raw text's format.", choices=FORMATS, usual="detected")]
Encoding = Annotated[str | None, Flag("Such as utf-8, gb18030 or big5.", "NAME", usual="detected")]
_TEXT = (
    "The field with the text: a name, a path such as messages.content, or a column's number from 1."
)
TextField = Annotated[Names | int | None, Flag(f"{_TEXT} Repeatable.", "NAME", list, usual="text")]
IdField = Annotated[str | int | None, Flag("The field that becomes doc_id.", "NAME")]
_KEPT = "A field to carry into the output, perhaps as an int, float, bool, date or timestamp."
KeepFields = Annotated[Names, Flag(f"{_KEPT} Repeatable.", "NAME[:TYPE]", list)]
_REJECTED = "Fail if more than this share of a file is unreadable."
MaxRejected = Annotated[float, Flag(_REJECTED, "SHARE", float, 0, 1)]

# Tagging
Model = Annotated[Path, Flag("The model's folder or URL, or `general`.", "MODEL")]
Output = Annotated[Path, Flag("The folder or URL for the Parquet files.", "DIR")]
Table = Annotated[str | None, Flag("The output's layout.", choices=SINKS, usual="the one it has")]
_PARTITION = "Put the rows in a folder for each value of this field, which is kept. Repeatable."
PartitionBy = Annotated[Names, Flag(_PARTITION, "NAME[:TYPE]", list)]
MOST_PARTITIONS = 2000
MaxPartitions = Annotated[int, Flag("Fail if a run would add more partitions.", "N", int, 1)]
_VERSIONS = "How many versions of a Delta table stay readable."
KeepVersions = Annotated[int | None, Flag(_VERSIONS, "N", int, 1, usual="as before, or 10")]
_UNKNOWN = "Fail before the commit if more than this share of the new text's words are unknown."
MaxUnknown = Annotated[float | None, Flag(_UNKNOWN, "SHARE", float, 0, 1)]
_SPACED = "Each line is one sentence, with spaces between its words."
Presegmented = Annotated[bool, switch(_SPACED)]
Confidence = Annotated[bool, switch("Give each tag's probability.")]
Trees = Annotated[bool, switch("Give each sentence's tree. Needs a parser.")]
_DICTIONARY = "A word list, such as jieba's or HanLP's, with or without tags. Repeatable."
UserDict = Annotated[Paths | None, Flag(_DICTIONARY, "FILE", list)]
_MODES = "force: every entry is a word. prefer: the model weighs it; for general lists."
UserDictMode = Annotated[str, Flag(_MODES, choices=("force", "prefer"))]
_UNSURE = "Ask the parsers about sentences in which some tag is less probable than this; 1 asks about all."
_TRAINED = "0.8, or what the model was trained with"
Unsure = Annotated[float | None, Flag(_UNSURE, "P", float, 0, 1, usual=_TRAINED)]
ShardMb = Annotated[float, Flag("Split plain files at this size.", "MB", float, 0.0001, 1024)]
Sample = Annotated[int, Flag("How much of the text to look at.", "CHARACTERS", int, 1)]
Prune = Annotated[bool, switch("Remove the rows of inputs that have gone.")]
Force = Annotated[bool, switch("Redo all inputs, changed or not.")]
DryRun = Annotated[bool, switch("Show the plan and change nothing.")]

# Labelled text
Train = Annotated[Paths, Flag(f"The labelled corpus, or peoples-daily. {FILES}", "FILE", list)]
Dev = Annotated[Paths, Flag("Held-out labelled text, to stop and tune on.", "FILE", list)]
Format = Annotated[
    str | None, Flag("The labelled files' format.", choices=_LABELLED.split(), usual="detected")
]
Tagset = Annotated[
    str | None,
    Flag(
        "Which tags, where a file has both.", choices=("xpos", "upos"), usual="xpos where present"
    ),
]

# Training
NewModel = Annotated[Path, Flag("The folder or URL for the model.", "MODEL")]
Raw = Annotated[Paths, Flag("Raw text, for string statistics and classes.", "GLOB", list)]
_KINDS = "Comma-separated kinds of tagger: crf, maxent, svm, lattice, parser."
Members = Annotated[Names, Flag(_KINDS, "KINDS")]
Bags = Annotated[int, Flag("Members of each kind, trained in parallel, that vote.", "M", int, 1)]
Segmenter = Annotated[str, Flag("The kind of segmenter.", choices=("crf", "lattice"))]
Supervised = Annotated[bool, switch("Keep the statistics of --raw out of the segmenter.")]
ExactStrings = Annotated[bool, switch("Count strings in all of --raw, not in a sample of 128 MiB.")]
SegmentLabels = Annotated[str, Flag("The segmenter's labels.", choices=("e-bies", "bies"))]
_CLUSTERS = "exchange, brown, none, or a class file or model to take them from."
Clusters = Annotated[Path, Flag(_CLUSTERS, "HOW")]
Algorithm = Annotated[str, Flag("How to cluster.", choices=("exchange", "brown"))]
Classes = Annotated[int | None, Flag("How many word classes.", "N", int, 2, 2000, usual="500")]
MinCount = Annotated[int, Flag("Rarer words get no class.", "N", int, 1)]
WarmStart = Annotated[Path | None, Flag("Start exchange from the classes in this file.", "FILE")]
_PRESET = "paper: exactly the published templates, clustering and vote."
Preset = Annotated[str, Flag(_PRESET, choices=("default", "paper"))]
Seed = Annotated[int, Flag("The same seed gives the same model.", "N", int, 0)]
_CYCLES = "The parser's split-merge cycles."
Cycles = Annotated[int | None, Flag(_CYCLES, "N", int, 0, 6, usual="chosen on --dev")]
_CHAR_POS = "The lattice's character-POS lexicon, or none."
CharPos = Annotated[Path | None, Flag(_CHAR_POS, "FILE", usual="induced")]

# Teaching
_BUDGET = "How much raw text a teacher labels for its student."
Budget = Annotated[int, Flag(_BUDGET, "WORDS", int, 100)]
_TEACHER = "Learn from this Hugging Face encoder, or `default`."
Teacher = Annotated[Path | None, Flag(_TEACHER, "NAME_OR_FOLDER")]
TeacherEpochs = Annotated[int, Flag("Of its fine-tuning.", "N", int, 1)]
_KEEPS = "Keeps the teacher and its labels."
TeacherDir = Annotated[Path | None, Flag(_KEEPS, "DIR", usual="beside the model")]
