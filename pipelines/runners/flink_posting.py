"""A stage's tasks on their way to Flink's Python processes.

They are stored once, in the journal. Flink carries only a *ticket*, which names them, and their
numbers. The list is a pickle. The ticket holds its SHA-256, so a worker runs only what the
submitter wrote, whoever else can write to the store.
"""

import hashlib
import json
import pickle
from collections.abc import Mapping, Sequence

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.models.store.once import once
from cixing.transforms.stages.steps import Call, perform
from cixing.transforms.stages.tasks import Task


def post(call: Call, tasks: Sequence[Task]) -> str:
    """Store the tasks, and return the ticket."""
    content = pickle.dumps((call.function, list(tasks)))
    digest = hashlib.sha256(content).hexdigest()
    storage.write_bytes(url := f"{call.journal}/{digest[:16]}.tasks", content)
    return json.dumps([call.release, call.journal, url, digest])


def do_posted(ticket: str, number: int) -> Mapping[str, int]:
    """Do one of them, and return what it counted."""
    release, journal, url, digest = json.loads(ticket)
    return perform(Call(release, journal, None, pickle.dumps(_do)), url, digest, number)


def _do(url: str, digest: str, number: int) -> Mapping[str, int]:
    function, tasks = _posted(url, digest)
    return pickle.loads(function)(tasks[number])


@once
def _posted(url: str, digest: str) -> tuple[bytes, list[Task]]:
    content = storage.read_bytes(url)
    if hashlib.sha256(content).hexdigest() != digest:
        raise CixingError(f"{url} was changed by another program. Run the job again.")
    return pickle.loads(content)
