"""The commands that learn: train, run, distill, cluster and demo."""

from typing import Annotated, Any, Literal

from typer import Option

from cixing.corpus.errors import UsageError
from cixing.corpus.urls import public
from cixing.pipelines.cli import display, options
from cixing.pipelines.cli.display import Outcome
from cixing.pipelines.cli.groups import with_groups
from cixing.pipelines.cli.options import FILES


@with_groups(labelling=options.labelling, reading=options.raw_reading)
def _inputs(
    train: Annotated[
        list[str], Option(metavar="FILE", help=f"The labelled corpus, or peoples-daily. {FILES}")
    ],
    labelling: Any,
    reading: Any,
    dev: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Held-out labelled text, to stop and tune on."),
    ] = None,
    raw: Annotated[
        list[str] | None,
        Option(metavar="GLOB", help="Raw text, for string statistics and classes."),
    ] = None,
    warm_start: options.WarmStart = None,
    max_rejected: options.MaxRejected = 0.01,
) -> Any:
    from cixing.pipelines.jobs.train import Inputs

    return Inputs(
        train, dev or _usual_dev(train), raw or [], labelling, reading, max_rejected, warm_start
    )


def _usual_dev(train: list[str]) -> list[str]:
    from cixing.corpus.labelled.named import PEOPLES_DAILY, is_named

    return [f"{PEOPLES_DAILY}:dev"] if train == [PEOPLES_DAILY] and is_named(PEOPLES_DAILY) else []


def _teacher(
    teacher: Annotated[
        str | None,
        Option(
            metavar="NAME_OR_FOLDER", help="Learn from this Hugging Face encoder, or `default`."
        ),
    ] = None,
    teacher_epochs: Annotated[int, Option(min=1, metavar="N", help="Of its fine-tuning.")] = 3,
    teacher_dir: Annotated[
        str | None,
        Option(
            metavar="DIR", help="Keeps the teacher and its labels.", show_default="beside the model"
        ),
    ] = None,
) -> Any:
    """A function from the usual folder to the encoder, if there is one."""
    from cixing.corpus import storage
    from cixing.pipelines.jobs.encoder import DEFAULT, Encoder

    if teacher_dir and not teacher:
        raise UsageError("--teacher-dir needs --teacher.")
    name = DEFAULT if teacher == "default" else teacher
    return lambda usual: (
        name and Encoder(name, storage.absolute(teacher_dir or usual), teacher_epochs)
    )


_training = with_groups(inputs=_inputs, settings=options.settings, runner=options.runner)


def _check(inputs: Any, settings: Any) -> None:
    if inputs.warm_start and not (inputs.raw and settings.clusters == "exchange"):
        raise UsageError("--warm-start needs --raw and --clusters exchange.")
    if not inputs.raw and (settings.classes or settings.clusters == "brown"):
        raise UsageError("word classes are learnt from raw text. Add --raw.")


@_training
def train(
    output: Annotated[str, Option(metavar="MODEL", help="The folder or URL for the model.")],
    inputs: Any,
    settings: Any,
    runner: Any,
) -> Outcome:
    """Train a segmenter and taggers on your corpus. Raw text makes both better."""
    from cixing.pipelines.jobs.train import train

    _check(inputs, settings)
    manifest = train(inputs, output, settings, runner)
    summary = {"output": public(output), "model": manifest.fingerprint, "scores": manifest.scores}
    summary |= {"metrics": dict(runner.metrics), "stages": runner.stages}
    return Outcome(summary, lambda: display.model(output, manifest.scores))


@with_groups(inputs=_inputs, settings=options.settings, teacher=_teacher, runner=options.runner)
def run(
    output: Annotated[str, Option(metavar="DIR", help="Gets model/ and tagged/.")],
    inputs: Any,
    settings: Any,
    teacher: Any,
    runner: Any,
    distill: Annotated[
        bool | None,
        Option(
            help="Tag with one CRF that the ensemble taught, or with the ensemble itself.",
            show_default="yes, but for --preset paper",
        ),
    ] = None,
    budget: options.Budget = 500_000,
) -> Outcome:
    """The whole job: train with the raw text, then tag it."""
    from cixing.pipelines.jobs.run import run

    if not inputs.raw:
        raise UsageError("run needs --raw, the text to learn from and tag.")
    _check(inputs, settings)
    encoder, distill = (
        teacher(f"{output}/teacher"),
        not settings.paper if distill is None else distill,
    )
    if encoder and (
        settings.members != ("crf",) or settings.bags > 1 or settings.paper or not distill
    ):
        raise UsageError(
            "--teacher teaches one CRF. Drop --members, --bags, --preset and --no-distill."
        )
    manifest, summary = run(inputs, output, settings, runner, budget if distill else None, encoder)

    def show() -> None:
        display.model(f"{output}/model", manifest.scores)
        display.summary(summary)

    return Outcome(summary | {"scores": manifest.scores}, show)


@with_groups(
    labelling=options.labelling,
    reading=options.raw_reading,
    teacher=_teacher,
    runner=options.runner,
)
def distill(
    output: Annotated[str, Option(metavar="MODEL", help="The folder or URL for the new model.")],
    labelling: Any,
    reading: Any,
    teacher: Any,
    runner: Any,
    model: Annotated[
        str | None,
        Option(
            metavar="MODEL", help="The ensemble; or, with another teacher, the model to improve."
        ),
    ] = None,
    raw: Annotated[
        list[str] | None, Option(metavar="GLOB", help=f"Raw text to choose from. {FILES}")
    ] = None,
    taught: Annotated[
        list[str] | None,
        Option(metavar="FILE", help=f"Text that another model has labelled. {FILES}"),
    ] = None,
    budget: options.Budget = 500_000,
    train: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="The labelled corpus.", show_default="the model's"),
    ] = None,
    dev: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Judges the student.", show_default="the model's"),
    ] = None,
    compact: Annotated[
        bool, Option("--compact", help="Prune and compress the student, and record no paths in it.")
    ] = False,
    max_rejected: options.MaxRejected = 0.01,
) -> None:
    """Teach one fast model what an encoder, another tagger or an ensemble knows."""
    from cixing.pipelines.jobs.distill import distill, teach
    from cixing.pipelines.jobs.lessons import Teaching
    from cixing.pipelines.jobs.train import Inputs

    encoder = teacher(f"{output.rstrip('/')}-teacher")
    inputs = Inputs(
        train or [], dev or _usual_dev(train or []), raw or [], labelling, reading, max_rejected
    )
    if not raw and (encoder or not taught):
        raise UsageError("distill needs --raw, the text for the teacher to label; or --taught.")
    if (encoder or taught) and (model or train):
        teaching = Teaching(encoder, budget, tuple(taught or ()))
        manifest = teach(model, inputs, output, teaching, compact, runner)
    elif model and not compact:
        manifest = distill(model, inputs, output, budget, runner)
    elif model:
        raise UsageError("--compact needs --teacher or --taught.")
    else:
        raise UsageError("distill needs --model, or else --train with --teacher or --taught.")
    display.model(output, manifest.scores)


@with_groups(reading=options.reading, runner=options.runner)
def cluster(
    inputs: options.Inputs,
    output: Annotated[str, Option(metavar="FILE", help="Gets class<TAB>word<TAB>count lines.")],
    reading: Any,
    runner: Any,
    algorithm: Annotated[Literal["exchange", "brown"], Option(help="How to cluster.")] = "exchange",
    classes: options.Classes = None,
    min_count: options.MinCount = 3,
    warm_start: options.WarmStart = None,
    preset: Annotated[
        Literal["default", "paper"], Option(help="paper: exchange reads left to right only.")
    ] = "default",
    max_rejected: options.MaxRejected = 0.01,
) -> None:
    """Sort words into classes. It reads space-separated text, or `segment`'s output."""
    from cixing.models.settings import Settings
    from cixing.pipelines.jobs.cluster import cluster

    if warm_start and algorithm != "exchange":
        raise UsageError("--warm-start needs --algorithm exchange.")
    chosen = Settings(
        clusters=algorithm, classes=classes, min_count=min_count, paper=preset == "paper"
    )
    display.classes(
        output, cluster(inputs, output, chosen, runner, reading, max_rejected, warm_start)
    )


@with_groups(runner=options.runner)
def demo(
    runner: Any,
    output: Annotated[str, Option(metavar="DIR", help="Gets model/ and tagged/.")] = "cixing-demo",
) -> None:
    """Run the whole job on a real corpus. It trains on the People's Daily, and tags reviews."""
    from cixing.pipelines.jobs.demo import demo

    display.demo(output, *demo(output, runner))
