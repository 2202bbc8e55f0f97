"""The jobs that learn."""

import os
from typing import TYPE_CHECKING, Annotated, Any

from cixing.corpus.errors import UsageError
from cixing.corpus.urls import public
from cixing.pipelines.functions.common import Given, Summary, reading_options, runner_for
from cixing.pipelines.functions.config import configurable
from cixing.transforms import options as o
from cixing.transforms.checking import Flag, checked, flag_name, listed

if TYPE_CHECKING:
    from cixing.models.settings import Settings
    from cixing.models.store.manifest import Manifest
    from cixing.pipelines.jobs.encoder import Encoder
    from cixing.pipelines.jobs.train import Inputs
    from cixing.pipelines.runners.runner import Runner

JobFolder = Annotated[o.Path, Flag("Gets model/ and tagged/.", "DIR")]
_DISTILL = "Tag with one CRF that the ensemble taught, or with the ensemble itself."
_Distill = Annotated[bool | None, Flag(_DISTILL, kind=bool, usual="yes, but for --preset paper")]
_TAUGHT_BY = "The ensemble; or, with another teacher, the model to improve."
_Base = Annotated[o.Path | None, Flag(_TAUGHT_BY, "MODEL")]
_Choice = Annotated[o.Paths, Flag(f"Raw text to choose from. {o.FILES}", "GLOB", list)]
_Taught = Annotated[o.Paths, Flag(f"Text that another model has labelled. {o.FILES}", "FILE", list)]
_OwnTrain = Annotated[o.Paths, Flag("The labelled corpus.", "FILE", list, usual="the model's")]
_OwnDev = Annotated[o.Paths, Flag("Judges the student.", "FILE", list, usual="the model's")]
_Compact = Annotated[bool, o.switch("Prune and compress the student, and record no paths in it.")]
_ClassFile = Annotated[o.Path, Flag("Gets class<TAB>word<TAB>count lines.", "FILE")]


@configurable
@checked
def train(
    *,
    train: o.Train,
    output: o.NewModel,
    dev: o.Dev = (),
    raw: o.Raw = (),
    members: o.Members = "crf",
    bags: o.Bags = 1,
    segmenter: o.Segmenter = "crf",
    supervised_segmenter: o.Supervised = False,
    exact_strings: o.ExactStrings = False,
    segment_labels: o.SegmentLabels = "e-bies",
    clusters: o.Clusters = "exchange",
    classes: o.Classes = None,
    min_count: o.MinCount = 3,
    warm_start: o.WarmStart = None,
    preset: o.Preset = "default",
    seed: o.Seed = 0,
    cycles: o.Cycles = None,
    unsure: o.Unsure = None,
    char_pos: o.CharPos = None,
    format: o.Format = None,
    encoding: o.Encoding = None,
    tagset: o.Tagset = None,
    raw_format: o.RawFormat = None,
    raw_encoding: o.Encoding = None,
    text_field: o.TextField = None,
    id_field: o.IdField = None,
    keep_field: o.KeepFields = (),
    max_rejected: o.MaxRejected = 0.01,
    workers: o.Workers = None,
    **flags: Any,
) -> Summary:
    """Train a segmenter and taggers on your corpus. Raw text makes both better.

    Return the model's path, fingerprint and development scores, and the stages.
    """
    given = dict(locals())
    from cixing.pipelines.jobs.train import train as job

    settings = _settings(given)
    runner = runner_for(given)
    return trained(output, job(inputs_of(given), os.fspath(output), settings, runner), runner)


@configurable
@checked
def run(
    *,
    train: o.Train,
    output: JobFolder,
    dev: o.Dev = (),
    raw: o.Raw = (),
    members: o.Members = "crf",
    bags: o.Bags = 1,
    segmenter: o.Segmenter = "crf",
    supervised_segmenter: o.Supervised = False,
    exact_strings: o.ExactStrings = False,
    segment_labels: o.SegmentLabels = "e-bies",
    clusters: o.Clusters = "exchange",
    classes: o.Classes = None,
    min_count: o.MinCount = 3,
    warm_start: o.WarmStart = None,
    preset: o.Preset = "default",
    seed: o.Seed = 0,
    cycles: o.Cycles = None,
    unsure: o.Unsure = None,
    char_pos: o.CharPos = None,
    distill: _Distill = None,
    budget: o.Budget = 500_000,
    teacher: o.Teacher = None,
    teacher_epochs: o.TeacherEpochs = 3,
    teacher_dir: o.TeacherDir = None,
    format: o.Format = None,
    encoding: o.Encoding = None,
    tagset: o.Tagset = None,
    raw_format: o.RawFormat = None,
    raw_encoding: o.Encoding = None,
    text_field: o.TextField = None,
    id_field: o.IdField = None,
    keep_field: o.KeepFields = (),
    max_rejected: o.MaxRejected = 0.01,
    workers: o.Workers = None,
    **flags: Any,
) -> Summary:
    """The whole job: train with the raw text, then tag it.

    Return the summary of `tag`, with the model's development `scores`.
    """
    given = dict(locals())
    from cixing.pipelines.jobs.run import run as job

    if not raw:
        raise UsageError("run needs --raw, the text to learn from and tag.")
    settings = _settings(given)
    runner = runner_for(given)
    encoder = _encoder(given, f"{output}/teacher")
    distill = not settings.paper if distill is None else distill
    if encoder and (settings.members != ("crf",) or bags > 1 or settings.paper or not distill):
        raise UsageError(
            "--teacher teaches one CRF. Drop --members, --bags, --preset and --no-distill."
        )
    words = budget if distill else None
    manifest, summary = job(inputs_of(given), os.fspath(output), settings, runner, words, encoder)
    return summary | {"scores": manifest.scores}


@configurable
@checked
def distill(
    *,
    output: o.NewModel,
    model: _Base = None,
    raw: _Choice = (),
    taught: _Taught = (),
    budget: o.Budget = 500_000,
    train: _OwnTrain = (),
    dev: _OwnDev = (),
    compact: _Compact = False,
    teacher: o.Teacher = None,
    teacher_epochs: o.TeacherEpochs = 3,
    teacher_dir: o.TeacherDir = None,
    format: o.Format = None,
    encoding: o.Encoding = None,
    tagset: o.Tagset = None,
    raw_format: o.RawFormat = None,
    raw_encoding: o.Encoding = None,
    text_field: o.TextField = None,
    id_field: o.IdField = None,
    keep_field: o.KeepFields = (),
    max_rejected: o.MaxRejected = 0.01,
    workers: o.Workers = None,
    **flags: Any,
) -> Summary:
    """Teach one fast model what an encoder, another tagger or an ensemble knows.

    Return what `train` does.
    """
    given = dict(locals())
    from cixing.pipelines.jobs.distill import distill as from_ensemble
    from cixing.pipelines.jobs.distill import teach
    from cixing.pipelines.jobs.lessons import Teaching

    runner = runner_for(given)
    folder = os.fspath(output)
    base = None if model is None else os.fspath(model)
    encoder = _encoder(given, f"{folder.rstrip('/')}-teacher")
    if not raw and (encoder or not taught):
        raise UsageError("distill needs --raw, the text for the teacher to label; or --taught.")
    if (encoder or taught) and (base or train):
        teaching = Teaching(encoder, budget, tuple(listed(taught)))
        manifest = teach(base, inputs_of(given), folder, teaching, compact, runner)
    elif base and not compact:
        manifest = from_ensemble(base, inputs_of(given), folder, budget, runner)
    elif base:
        raise UsageError("--compact needs --teacher or --taught.")
    else:
        raise UsageError("distill needs --model, or else --train with --teacher or --taught.")
    return trained(output, manifest, runner)


@configurable
@checked
def cluster(
    *,
    input: o.Inputs,
    output: _ClassFile,
    algorithm: o.Algorithm = "exchange",
    classes: o.Classes = None,
    min_count: o.MinCount = 3,
    warm_start: o.WarmStart = None,
    preset: o.Preset = "default",
    format: o.RawFormat = None,
    encoding: o.Encoding = None,
    text_field: o.TextField = None,
    id_field: o.IdField = None,
    keep_field: o.KeepFields = (),
    max_rejected: o.MaxRejected = 0.01,
    workers: o.Workers = None,
    **flags: Any,
) -> Summary:
    """Sort words into classes. It reads space-separated text, or `segment`'s output.

    Return the class file's path, and the stages.
    """
    given = dict(locals())
    from cixing.models.settings import Settings
    from cixing.pipelines.jobs.cluster import cluster as job

    runner = runner_for(given)
    if warm_start and algorithm != "exchange":
        raise UsageError("--warm-start needs --algorithm exchange.")
    paper = preset == "paper"
    settings = Settings(clusters=algorithm, classes=classes, min_count=min_count, paper=paper)
    job(listed(input), os.fspath(output), settings, runner, reading_options(given), warm_start)
    return {"output": public(os.fspath(output)), **runner.account()}


def trained(output: o.Path, manifest: "Manifest", runner: "Runner") -> Summary:
    """What a job that writes a model returns."""
    model = {"model": manifest.fingerprint, "scores": manifest.scores}
    return {"output": public(os.fspath(output)), **model, **runner.account()}


def inputs_of(given: Given) -> "Inputs":
    """The data that a function's options name."""
    from cixing.corpus.labelled.named import usual_dev
    from cixing.corpus.labelled.reader import Labelling
    from cixing.pipelines.jobs.train import Inputs

    train, dev, raw = (listed(given[name]) for name in ("train", "dev", "raw"))
    labelling = Labelling(given["format"], given["encoding"], given["tagset"])
    reading = reading_options(given, "raw_")
    return Inputs(train, dev or usual_dev(train), raw, labelling, reading, given.get("warm_start"))


def _encoder(given: Given, usual_folder: str) -> "Encoder | None":
    from cixing.corpus import storage
    from cixing.pipelines.jobs.encoder import DEFAULT, Encoder

    name, folder = given["teacher"], given["teacher_dir"]
    if not name:
        if folder:
            raise UsageError("--teacher-dir needs --teacher.")
        return None
    name = DEFAULT if name == "default" else name
    return Encoder(name, storage.absolute(folder or usual_folder), given["teacher_epochs"])


def member_kinds(members: str) -> tuple[str, ...]:
    """The value of --members."""
    from cixing.models.taggers.kinds import KINDS

    kinds = tuple(dict.fromkeys(kind.strip() for kind in members.split(",")))
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise UsageError(f"--members: no kind {unknown[0]!r}. Choose from {', '.join(KINDS)}.")
    return kinds


def _settings(given: Given) -> "Settings":
    """Options that contradict each other are refused."""
    from cixing.corpus import storage
    from cixing.models.settings import Settings

    chosen = {name: given[name] for name in Settings.__dataclass_fields__ if name in given}
    chosen["members"] = kinds = member_kinds(given["members"])
    if given["char_pos"] not in (None, "none"):
        chosen["char_pos"] = storage.absolute(given["char_pos"])
    settings = Settings(paper=given["preset"] == "paper", **chosen)
    if (segmenter := settings.segmenter) != "crf" and segmenter not in kinds:
        raise UsageError(f"--segmenter {segmenter} also tags. Add {segmenter} to --members.")
    for name, kind in (("cycles", "parser"), ("char_pos", "lattice")):
        if given[name] is not None and kind not in kinds:
            flag = flag_name(name)
            raise UsageError(f"{flag} is for the {kind}. Add {kind} to --members, or drop {flag}.")
    if given["warm_start"] and not (given["raw"] and settings.clusters == "exchange"):
        raise UsageError("--warm-start needs --raw and --clusters exchange.")
    if not given["raw"] and (settings.classes or settings.clusters == "brown"):
        raise UsageError("word classes are learnt from raw text. Add --raw.")
    return settings
