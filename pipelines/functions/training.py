"""The jobs that learn."""

from typing import Annotated

from cixing.corpus.errors import UsageError
from cixing.corpus.urls import public
from cixing.pipelines.functions.declaring import DryRun, Running, Summary, job
from cixing.transforms.options.asking import Annotating
from cixing.transforms.options.expanding import as_keywords
from cixing.transforms.options.flags import FILES, Flag
from cixing.transforms.options.reading import Inputs, Labelled, RawReading, RawRowReading, Reading
from cixing.transforms.options.training import (
    Algorithm,
    Clustering,
    Compact,
    Dev,
    NewModel,
    Preset,
    Raw,
    Teaching,
    Train,
    Training,
    WordLists,
)
from cixing.transforms.options.writing import MaxUnknown, Retagging, Writing

JobFolder = Annotated[str, Flag("Gets model/ and tagged/.", "DIR")]
_Distill = Annotated[
    bool | None,
    Flag(
        "Tag with one CRF that the ensemble taught, or with the ensemble itself.",
        usual="yes, but for --preset paper",
    ),
]
_Base = Annotated[
    str | None, Flag("The ensemble; or, with another teacher, the model to improve.", "MODEL")
]
_Choice = Annotated[tuple[str, ...], Flag(f"Raw text to choose from. {FILES}", "GLOB")]
_Taught = Annotated[tuple[str, ...], Flag(f"Text that another model has labelled. {FILES}", "FILE")]
_ModelsTrain = Annotated[tuple[str, ...], Flag("The labelled corpus.", "FILE", usual="the model's")]
_ModelsDev = Annotated[tuple[str, ...], Flag("Judges the student.", "FILE", usual="the model's")]
_ClassFile = Annotated[str, Flag("Gets class<TAB>word<TAB>count lines.", "FILE")]


@job
def train(
    *,
    train: Train,
    output: NewModel,
    dev: Dev = (),
    raw: Raw = (),
    training: Training,
    labelled: Labelled,
    reading: RawReading,
    running: Running,
) -> Summary:
    """Train a segmenter and taggers on your corpus. Raw text makes both better.

    Return the model's path, fingerprint and development scores, and the stages.
    """
    from cixing.pipelines.jobs import train as jobs

    runner = running.start()
    data = jobs.Data(train, dev, raw, labelled, reading)
    return jobs.summary_of(output, jobs.train(data, output, training, runner), runner)


@job
def run(
    *,
    train: Train,
    output: JobFolder,
    dev: Dev = (),
    raw: Raw = (),
    training: Training,
    distill: _Distill = None,
    teaching: Teaching,
    labelled: Labelled,
    reading: RawRowReading,
    asked: Annotating,
    max_unknown: MaxUnknown = None,
    writing: Writing,
    retagging: Retagging,
    dry_run: DryRun = False,
    running: Running,
) -> Summary:
    """The whole job: train with the raw text, then tag it.

    Return the summary of `tag`, with the model's development `scores`.
    """
    from cixing.pipelines.jobs.run import WholeJob
    from cixing.pipelines.jobs.train import Data

    if not raw:
        raise UsageError("run needs --raw, the text to learn from and tag.")
    runner = running.start()
    data = Data(train, dev, raw, labelled, reading)
    tagging = as_keywords(asked, writing, retagging) | {"max_unknown": max_unknown}
    whole = WholeJob(data, output, training, teaching, distill, tagging)
    return whole.dry_run() if dry_run else whole.run(runner)


@job
def distill(
    *,
    output: NewModel,
    model: _Base = None,
    raw: _Choice = (),
    taught: _Taught = (),
    train: _ModelsTrain = (),
    dev: _ModelsDev = (),
    compact: Compact = False,
    word_list: WordLists = (),
    teaching: Teaching,
    labelled: Labelled,
    reading: RawReading,
    running: Running,
) -> Summary:
    """Teach one fast model what an encoder, another tagger or an ensemble knows.

    Return what `train` does.
    """
    from cixing.pipelines.jobs import distill as jobs
    from cixing.pipelines.jobs.encoder import Encoder
    from cixing.pipelines.jobs.lessons import Teachers
    from cixing.pipelines.jobs.train import Data, summary_of

    runner = running.start()
    data = Data(train, dev, raw, labelled, reading)
    encoder = Encoder.of(teaching, f"{output.rstrip('/')}-teacher")
    if not raw and (encoder or not taught):
        raise UsageError("distill needs --raw, the text for the teacher to label; or --taught.")
    if (encoder or taught) and (model or train):
        training = Training(compact=compact, word_list=word_list)
        manifest = jobs.teach(model, data, output, Teachers(encoder, taught), training, runner)
    elif model and word_list:
        raise UsageError("an ensemble's student has its word lists. Drop --word-list.")
    elif model:
        manifest = jobs.distill(model, data, output, teaching.budget, compact, runner)
    else:
        raise UsageError("distill needs --model, or else --train with --teacher or --taught.")
    return summary_of(output, manifest, runner)


@job
def cluster(
    *,
    input: Inputs,
    output: _ClassFile,
    algorithm: Algorithm = Training.clusters,
    clustering: Clustering,
    preset: Preset = None,
    reading: Reading,
    running: Running,
) -> Summary:
    """Sort words into classes. It reads space-separated text, or `segment`'s output.

    Return the class file's path, and the stages.
    """
    from cixing.pipelines.jobs.cluster import cluster
    from cixing.transforms import ClusterWords

    runner = running.start()
    options = as_keywords(clustering)
    transform = ClusterWords(algorithm=algorithm, preset=preset, fold=False, **options)
    cluster(input, reading, transform, output, runner)
    return {"output": public(output), **runner.ledger.as_summary()}
