"""How fast students tag, beside models of the same corpus that had no teacher."""

import functools

from benchmarks import tagging, teacher
from benchmarks.data import Bench
from benchmarks.measure import cixing, table


def run(bench: Bench) -> None:
    """Whole commands on one worker. The student is timed if the benchmark `teacher` has made it."""
    student = teacher.folder_of(bench, "gsd", teacher.BUDGETS["gsd"][-1])
    models = {"GSD, no teacher": teacher.base(bench, "gsd")}
    models |= {f"`{name}`": name for name in ("built-in", "general")}
    if student.exists():
        models["GSD, an encoder's student"] = str(student)
    plain = tagging.plain_file(bench)
    commands = {}
    for name, model in models.items():
        cixing("warm", "--model", model)
        commands[name] = functools.partial(tagging.tag, bench, model, plain, "--workers", 1)
    table("Students' speed", tagging.HEADER, tagging.race(bench, "gsd", commands))
    if student.exists():
        print(f"\nThe encoder labels {teacher.characters_a_second(bench):.0f} characters a second.")
