"""The Python process that a Flink subtask keeps: `python -m cixing.pipelines.runners.flink_child`.

Its ticket is in `CIXING_TICKET`. It reads task numbers from standard input, one a line, and answers
each on standard output:

    cixing-done tasks=1 words=3120     the task's counts
    cixing-failed MESSAGE              another attempt may succeed
    cixing-refused MESSAGE             it would not

Any other line is log. The process ends with its input, even in the middle of a task, so it cannot
outlive a TaskManager that is killed.
"""

import os
import queue
import sys
import threading
import traceback

from cixing.pipelines.runners.flink_posting import do_posted
from cixing.transforms.stages.steps import TaskError


def _answer(ticket: str, number: int) -> str:
    try:
        counts = do_posted(ticket, number)
    except TaskError as error:
        return f"cixing-{'refused' if error.final else 'failed'} {error}"
    except Exception as error:
        traceback.print_exc()
        return f"cixing-failed {type(error).__name__}: {error}"
    return " ".join(["cixing-done", *(f"{name}={count}" for name, count in counts.items())])


def serve(ticket: str) -> None:
    """Do the tasks that standard input names."""
    numbers: queue.SimpleQueue[int] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            numbers.put(int(line))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        answer = " ".join(_answer(ticket, numbers.get()).splitlines())
        # A library may have left a line of its own unfinished.
        sys.stdout.buffer.write(f"\n{answer}\n".encode(errors="replace"))
        sys.stdout.flush()


if __name__ == "__main__":
    serve(os.environ.pop("CIXING_TICKET"))
