"""`python -m benchmarks NAME... --data DIR`."""

import importlib
import logging
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.data import Bench
from cixing.corpus.errors import CixingError, explain

NAMES = (
    "accuracy",
    "tagging",
    "training",
    "clustering",
    "parsing",
    "ensemble",
    "members",
    "scale",
    "tenfold",
    "inputs",
    "dictionaries",
    "nights",
    "fuzzing",
    "planning",
    "stores",
    "threads",
    "clusters",
    "distillation",
    "encoders",
    "teacher",
    "built_in",
    "general",
    "adaptation",
    "own_words",
    "students",
    "study",
)


def main(
    names: Annotated[list[str], typer.Argument(help=f"Any of: {', '.join(NAMES)}.")],
    data: Annotated[Path, typer.Option(help="The corpora; see docs/benchmarks.md.")] = Path("data"),
    raw: Annotated[str | None, typer.Option(help="Raw text.", show_default="DATA/raw")] = None,
    treebank: Annotated[
        tuple[str, str, str] | None, typer.Option(metavar="TRAIN DEV TEST", help="For the study.")
    ] = None,
    work: Annotated[Path, typer.Option(help="For models and outputs.")] = Path("benchmark-runs"),
    clustercat: Annotated[Path | None, typer.Option(exists=True, help="Its program.")] = None,
    wcluster: Annotated[Path | None, typer.Option(exists=True, help="Liang's program.")] = None,
    berkeley: Annotated[Path | None, typer.Option(exists=True, help="The parser's jar.")] = None,
) -> None:
    """Run benchmarks and print their tables. A peer whose program is not given is skipped."""
    if unknown := set(names) - set(NAMES):
        raise typer.BadParameter(f"no benchmark {min(unknown)!r}")
    logging.disable(logging.WARNING)  # Beam warns of every option that it does not use
    work.mkdir(parents=True, exist_ok=True)
    peers = (path and path.resolve() for path in (clustercat, wcluster, berkeley))
    bench = Bench(
        data.resolve(), work.resolve(), raw or str(data.resolve() / "raw"), treebank, *peers
    )
    for name in names:
        importlib.import_module(f"benchmarks.{name}").run(bench)


try:
    typer.run(main)
except (CixingError, OSError) as error:
    raise SystemExit(explain(error)) from None
