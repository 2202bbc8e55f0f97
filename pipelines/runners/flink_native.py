"""`--runner FlinkNative`: each stage's tasks are a job in Flink's own DataStream API.

The pipeline itself runs on this machine, and only plans and commits. `FlinkStage.java` is the job,
and `flink_child.py` the Python process that it talks to.
"""

import contextlib
import time
import uuid
from collections.abc import Sequence
from typing import Any

from cixing.corpus.errors import CixingError, UsageError
from cixing.pipelines.runners.backend import RETRIES, StrictParser, failure, job_name
from cixing.pipelines.runners.flags import parse
from cixing.pipelines.runners.flink_jar import stage_jar
from cixing.pipelines.runners.flink_posting import post
from cixing.pipelines.runners.flink_rest import RefusalError, Rest
from cixing.pipelines.runners.local import Local
from cixing.transforms.stages.steps import Call
from cixing.transforms.stages.tasks import Task

_PATIENCE = 120.0  # seconds without news of a running job: time for a standby JobManager to lead
_ENDED = ("FINISHED", "FAILED", "CANCELED")


_RUNNING: set[str] = set()  # Ctrl-C comes to another thread than the one that waits for a job


class FlinkNative(Local):
    """Submits to a standing cluster over REST."""

    def __init__(self, workers: int | None, flags: Sequence[str], own_flags: Sequence[str]) -> None:
        parser = StrictParser()
        for flag in ("--runner", "--flink_master", "--job_name"):
            parser.add_argument(flag)
        parser.add_argument("--flink_python", default="python3")
        parser.add_argument("--parallelism", type=int, default=workers)
        parser.add_argument("--number_of_execution_retries", type=int, default=RETRIES)
        self._given = given = parse(parser, flags, own_flags)
        if not given.flink_master:
            raise UsageError("FlinkNative needs --flink_master HOST:PORT, Flink's REST address.")
        if given.parallelism is not None and given.parallelism < 1:
            raise UsageError("--parallelism must be at least 1.")
        self._flink = Rest(given.flink_master)
        self._prefix = uuid.uuid4().hex[:16]  # of its jobs
        super().__init__("FlinkNative", 1, (), ())
        self.dispatcher = self._dispatch

    def run(self, title: str, pipeline: Any) -> None:
        """See `Backend`."""
        try:
            super().run(title, pipeline)
        finally:
            for job in [job for job in list(_RUNNING) if job.startswith(self._prefix)]:
                self._cancel(job)

    def _cancel(self, job: str) -> None:
        with contextlib.suppress(OSError, RefusalError):
            self._flink.call("PATCH", f"/jobs/{job}?mode=cancel")
        _RUNNING.discard(job)

    def _dispatch(self, title: str, call: Call, tasks: Sequence[Task]) -> None:
        jar = stage_jar()
        ticket = post(call, tasks)
        job = (
            self._prefix + uuid.uuid4().hex[:16]
        )  # our own id lets us cancel while Flink starts it
        try:
            parallelism = min(self._given.parallelism or self._slots(), len(tasks))
            _RUNNING.add(job)
            self._start(jar, job, title, ticket, len(tasks), parallelism)
            state = self._wait(job)
            _RUNNING.discard(job)
            if state != "FINISHED":
                raise failure(self.name, title, self._cause(job, state))
        except RefusalError as refusal:
            raise failure(self.name, title, str(refusal)) from None
        except OSError as error:
            raise CixingError(
                f"Flink does not answer at {self._flink.url} ({error}). Check --flink_master: it "
                "is the REST address, usually port 8081."
            ) from None

    def _slots(self) -> int:
        if slots := int(self._flink.call("GET", "/overview")["slots-total"]):
            return slots
        raise CixingError(
            f"Flink at {self._flink.url} has no TaskManager. Start one, or set --parallelism if "
            "the cluster starts them on demand."
        )

    def _start(
        self, jar: bytes, job: str, title: str, ticket: str, tasks: int, parallelism: int
    ) -> None:
        given = self._given
        name = given.job_name or job_name(title)
        retries = given.number_of_execution_retries
        arguments = [name, tasks, parallelism, retries, given.flink_python, ticket]
        uploaded = self._flink.upload(jar)
        try:
            request = {"jobId": job, "programArgsList": list(map(str, arguments))}
            self._flink.call("POST", f"/jars/{uploaded}/run", request)
        except RefusalError as refusal:
            if "DuplicateJobSubmission" not in str(refusal):  # else only the first answer was lost
                raise
        finally:  # a job that has started keeps its own copy
            with contextlib.suppress(OSError, RefusalError):
                self._flink.call("DELETE", f"/jars/{uploaded}")

    def _wait(self, job: str) -> str:
        began = heard = time.monotonic()
        while True:
            try:
                state = str(self._flink.call("GET", f"/jobs/{job}/status")["status"])
            except (OSError, RefusalError):
                if time.monotonic() - heard > _PATIENCE:
                    raise
            else:
                if state in _ENDED:
                    return state
                heard = time.monotonic()
            time.sleep(min(0.05 + (time.monotonic() - began) / 200, 5))

    def _cause(self, job: str, state: str) -> str:
        if state == "CANCELED":
            return f"job {job} was cancelled on the cluster."
        result = self._flink.call("GET", f"/jobs/{job}/execution-result")
        cause = result.get("job-execution-result", {}).get("failure-cause", {})
        return str(cause.get("stack-trace", f"job {job} failed; Flink's web page has the cause."))
