"""What the transforms of a pipeline know of how it is run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from cixing.transforms.stages.journal import Journal
from cixing.transforms.stages.steps import Call
from cixing.transforms.stages.tasks import Ledger, Task

# The one way for tasks to pass Beam by. Given a stage's title, it has workers make a call for each
# task, and returns when they are done.
Dispatcher = Callable[[str, Call, Sequence[Task]], None]


@dataclass(frozen=True)
class Context:
    """That of a user's own pipeline has no journal."""

    runner: str
    journal: Journal | None = None
    earlier: Ledger = field(default_factory=Ledger)  # of the command's pipelines before this one
