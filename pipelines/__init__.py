"""The jobs as functions, for a scheduler that is written in Python.

Each takes its command's options as keywords: `--user-dict d --confidence --input a --input b` is
`user_dict="d", confidence=True, input=["a", "b"]`. A runner's flags are keywords too, or a list in
`runner_flags`. Nothing is printed; progress goes to `logging`.
"""

from cixing.pipelines.functions.adapting import adapt, review
from cixing.pipelines.functions.outputs import export, history, rollback
from cixing.pipelines.functions.tagging import diff, evaluate, segment, tag
from cixing.pipelines.functions.training import cluster, distill, run, train

__all__ = [
    "adapt",
    "cluster",
    "diff",
    "distill",
    "evaluate",
    "export",
    "history",
    "review",
    "rollback",
    "run",
    "segment",
    "tag",
    "train",
]
