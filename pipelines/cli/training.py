"""The commands that learn: train, run, distill, cluster and demo."""

from typing import Annotated, Any, Literal

from typer import Option

from cixing.corpus.errors import UsageError
from cixing.pipelines.cli import display, options
from cixing.pipelines.cli.groups import with_groups
from cixing.pipelines.cli.options import FILES


@with_groups(labelling=options.labelling, reading=options.raw_reading)
def _inputs(
    train: Annotated[list[str], Option(metavar="FILE", help=f"The labelled corpus. {FILES}")],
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
    from cixing.pipelines.train import Inputs

    return Inputs(train, dev or [], raw or [], labelling, reading, max_rejected, warm_start)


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
) -> None:
    """Train a segmenter and taggers on your corpus. Raw text makes both better."""
    from cixing.pipelines.train import train

    _check(inputs, settings)
    display.model(output, train(inputs, output, settings, runner).scores)


@_training
def run(
    output: Annotated[str, Option(metavar="DIR", help="Gets model/ and tagged/.")],
    inputs: Any,
    settings: Any,
    runner: Any,
    distill: Annotated[
        bool, Option(help="Tag with one CRF that the ensemble taught, or with the ensemble itself.")
    ] = True,
    budget: options.Budget = 500_000,
) -> None:
    """The whole job: train with the raw text, then tag it."""
    from cixing.pipelines.run import run

    if not inputs.raw:
        raise UsageError("run needs --raw, the text to learn from and tag.")
    _check(inputs, settings)
    manifest, summary = run(inputs, output, settings, runner, budget if distill else None)
    display.model(f"{output}/model", manifest.scores)
    display.summary(summary)


@with_groups(labelling=options.labelling, reading=options.raw_reading, runner=options.runner)
def distill(
    model: Annotated[str, Option(metavar="MODEL", help="The ensemble.")],
    raw: Annotated[list[str], Option(metavar="GLOB", help=f"Raw text to choose from. {FILES}")],
    output: Annotated[str, Option(metavar="MODEL", help="The folder or URL for the new model.")],
    labelling: Any,
    reading: Any,
    runner: Any,
    budget: options.Budget = 500_000,
    train: Annotated[
        list[str] | None, Option(metavar="FILE", help="The model's corpus, if it has moved.")
    ] = None,
    dev: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="Judges the student.", show_default="the model's"),
    ] = None,
    max_rejected: options.MaxRejected = 0.01,
) -> None:
    """Teach one fast CRF what an ensemble knows. The ensemble tags raw text for it."""
    from cixing.pipelines.distill import distill
    from cixing.pipelines.train import Inputs

    inputs = Inputs(train or [], dev or [], raw, labelling, reading, max_rejected)
    display.model(output, distill(model, inputs, output, budget, runner).scores)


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
    from cixing.pipelines.cluster import cluster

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
    from cixing.pipelines.demo import demo

    display.demo(output, *demo(output, runner))
