"""The list of commands."""

from typing import Annotated

import typer

from cixing import pipelines
from cixing.corpus.release import release
from cixing.pipelines.cli import changes, display, interactive
from cixing.pipelines.cli.building import add_command


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cixing {release()}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
)


def _common(version: Annotated[bool, _VERSION] = False) -> None:
    pass


def application() -> typer.Typer:
    """`cixing`."""
    app = typer.Typer(
        callback=_common,
        help="Segment and tag Chinese text at corpus scale. Start with `cixing demo`.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    add_command(app, interactive.demo)
    add_command(app, pipelines.run, display.job)
    add_command(app, pipelines.train, display.model)
    add_command(app, pipelines.segment, display.summary)
    add_command(app, pipelines.cluster, display.classes)
    add_command(app, pipelines.tag, display.summary)
    add_command(app, pipelines.distill, display.model)
    add_command(app, pipelines.review, display.review)
    add_command(app, pipelines.adapt, display.model)
    add_command(app, pipelines.evaluate, display.evaluation)
    add_command(app, pipelines.diff, changes.diff)
    add_command(app, pipelines.history, changes.history)
    add_command(app, pipelines.rollback, changes.rollback)
    add_command(app, pipelines.export, display.text)
    add_command(app, interactive.warm)
    add_command(app, interactive.try_)
    add_command(app, interactive.cut)
    return app
