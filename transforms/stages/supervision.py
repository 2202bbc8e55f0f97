"""What a command adds to the pipelines that it runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from cixing.transforms.stages.journal import Journal
from cixing.transforms.stages.steps import Call
from cixing.transforms.stages.tasks import Ledger, Task

# Given a stage's title, has workers make a call for each task, and returns when they are done.
Dispatcher = Callable[[str, Call, Sequence[Task]], None]


@dataclass
class Supervision:
    """A user's own pipeline has one with nothing but the runner's name."""

    runner: str
    journal: Journal | None = None
    dispatcher: Dispatcher | None = None  # for workers that Beam does not reach
    earlier: Ledger = field(default_factory=Ledger)  # of the command's pipelines before this one
    _steps: int = 0

    def next_news(self) -> str:
        """A name for the journal, which sorts after all so far."""
        self._steps += 1
        return f"{self._steps:04}"
