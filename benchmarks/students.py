"""How fast students tag, beside models of the same corpus that had no teacher."""

import functools

from benchmarks import tagging, teacher
from benchmarks.data import Bench
from benchmarks.measure import cixing, table
from cixing.models.store import manifest


def run(bench: Bench) -> None:
    """Whole commands on one worker. Students are timed if the benchmark `teacher` has made them."""
    folders = {budget: teacher.folder_of(bench, budget) for budget in teacher.BUDGETS}
    students = {
        f"GSD, a student of {budget:,} words": str(folder)
        for budget, folder in folders.items()
        if (folder / manifest.NAME).exists()
    }
    models = {"GSD, no teacher": teacher.base(bench), **students}
    models |= {f"`{name}`": name for name in ("built-in", "general")}
    plain = tagging.plain_file(bench)
    commands = {}
    for name, model in models.items():
        cixing("warm", "--model", model)
        commands[name] = functools.partial(tagging.tag, bench, model, plain, "--workers", 1)
    table("Students' speed", tagging.HEADER, tagging.race(bench, "gsd", commands))
    if students:
        print(f"\nThe encoder labels {teacher.characters_a_second(bench):.0f} characters a second.")
