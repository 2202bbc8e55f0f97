"""How fast students tag, beside models of the same corpus that had no teacher."""

import functools

from benchmarks import tagging, teacher
from benchmarks.data import Bench
from benchmarks.measure import cixing, table
from cixing.models.store.built_in import NAME


def run(bench: Bench) -> None:
    """Whole commands on one worker."""
    models = {
        "GSD, no teacher": teacher.base(bench, "gsd"),
        "GSD, an encoder's student": teacher.student(bench, "gsd", teacher.BUDGETS["gsd"][-1]),
        "the built-in model": NAME,
    }
    plain = tagging.plain_file(bench)
    commands = {}
    for name, model in models.items():
        cixing("warm", "--model", model)
        commands[name] = functools.partial(tagging.tag, bench, model, plain, "--workers", 1)
    table("Students' speed", tagging.HEADER, tagging.race(bench, commands))
    print(f"\nThe encoder labels {teacher.characters_a_second(bench):.0f} characters a second.")
