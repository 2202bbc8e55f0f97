"""The commands that learn: train, run, cluster and demo."""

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
    """Train a segmenter and taggers on your corpus, helped by raw text if you have it."""
    from cixing.pipelines.train import train

    _check(inputs, settings)
    display.model(output, train(inputs, output, settings, runner).scores)


@_training
def run(
    output: Annotated[str, Option(metavar="DIR", help="Gets model/ and tagged/.")],
    inputs: Any,
    settings: Any,
    runner: Any,
) -> None:
    """The whole job: train with the raw text, then tag it."""
    from cixing.pipelines.run import run

    if not inputs.raw:
        raise UsageError("run needs --raw, the text to learn from and tag.")
    _check(inputs, settings)
    manifest, summary = run(inputs, output, settings, runner)
    display.model(f"{output}/model", manifest.scores)
    display.summary(summary)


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
    """Sort the words of space-separated text, or of `segment`'s output, into classes."""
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
    """The whole job on the People's Daily corpus, with product reviews as raw text."""
    from cixing.pipelines.demo import demo

    display.demo(output, *demo(output, runner))
