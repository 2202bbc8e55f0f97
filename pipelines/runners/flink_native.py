"""`--runner FlinkNative`: each stage's tasks are a job in Flink's own DataStream API.

The pipeline itself runs on this machine, and only plans and commits. `FlinkStage.java` is the job,
and `flink_child.py` the Python process that it talks to.
"""

import contextlib
import functools
import time
import urllib.parse
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry

from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.storage import faults
from cixing.pipelines.runners.backend import RETRIES, failure, job_name
from cixing.pipelines.runners.flags import RunnerFlags
from cixing.pipelines.runners.flink_jar import stage_jar
from cixing.pipelines.runners.flink_posting import post
from cixing.pipelines.runners.local import Local
from cixing.transforms.stages.context import Dispatcher
from cixing.transforms.stages.steps import Call
from cixing.transforms.stages.tasks import Task

_TIMEOUT = 120  # seconds for one request
_PATIENCE = 120  # seconds without word of a running job: time for a standby JobManager to lead
_BUSY = 502, 503, 504  # a gateway's answers, and Flink's own while it elects a leader
_ENDED = "FINISHED", "FAILED", "CANCELED"


class FlinkNative(Local):
    """Submits to a standing cluster over REST."""

    def __init__(self, name: str, workers: int | None, flags: Sequence[str]) -> None:
        parser = RunnerFlags()
        parser.add_argument("--flink_master")
        parser.add_argument("--job_name")
        parser.add_argument("--flink_python", default="python3")
        parser.add_argument("--parallelism", type=int, default=workers)
        parser.add_argument("--number_of_execution_retries", type=int, default=RETRIES)
        given = parser.parse(flags)
        if not (master := given.flink_master):
            raise UsageError("FlinkNative needs --flink_master HOST:PORT, Flink's REST address.")
        if given.parallelism is not None and given.parallelism < 1:
            raise UsageError("--parallelism must be at least 1.")
        super().__init__("FlinkNative", 1, ())
        self._cluster = Cluster(
            url=(master if "://" in master else f"http://{master}").rstrip("/"),
            python=given.flink_python,
            parallelism=given.parallelism,
            retries=given.number_of_execution_retries,
            job_name=given.job_name,
            prefix=uuid.uuid4().hex[:16],
        )

    def dispatcher(self, folder: str) -> Dispatcher:
        return functools.partial(self._cluster.run_stage, folder)

    def run(self, title: str, pipeline: Any) -> None:
        try:
            super().run(title, pipeline)
        except BaseException:  # Ctrl-C comes to another thread than the one that waits for a job
            self._cluster.cancel_jobs()
            raise


@dataclass(frozen=True)
class Cluster:
    """A JobManager, and how one command's jobs are to run there."""

    url: str
    python: str = "python3"
    parallelism: int | None = None
    retries: int = RETRIES
    job_name: str | None = None
    prefix: str = ""  # of the jobs' ids

    def request(self, method: str, path: str, **content: Any) -> Any:
        """Flink's answer. A request is safe to repeat: a job has our own id, and cannot start twice."""
        again = Retry(
            len(faults.PAUSES),
            backoff_factor=faults.PAUSES[1],
            status_forcelist=_BUSY,
            allowed_methods=None,
        )
        with requests.Session() as client:
            client.mount(self.url, HTTPAdapter(max_retries=again))
            # A proxy would take such an address for its own machine's.
            host = urllib.parse.urlsplit(self.url).hostname or ""
            client.trust_env = host not in ("localhost", "::1") and not host.startswith("127.")
            reply = client.request(method, self.url + path, timeout=_TIMEOUT, **content)
        reply.raise_for_status()
        return reply.json()

    def run_stage(self, folder: str, title: str, call: Call, tasks: Sequence[Task]) -> None:
        """With its first argument given, a `Dispatcher`."""
        job = self.prefix + uuid.uuid4().hex[:16]
        jar = stage_jar()
        try:
            parallelism = min(self.parallelism or self._slots(), len(tasks))
            name = self.job_name or job_name(title, folder)
            self._start(
                job,
                jar,
                [name, len(tasks), parallelism, self.retries, self.python, post(call, tasks)],
            )
            if (state := self._wait(job)) != "FINISHED":
                raise failure("FlinkNative", title, self._cause(job, state))
        except requests.HTTPError as refusal:
            raise failure("FlinkNative", title, _reasons(refusal)) from None
        except requests.RequestException as error:
            raise CixingError(
                f"Flink does not answer at {self.url} ({type(error).__name__}). Check "
                "--flink_master: it is the REST address, usually port 8081."
            ) from None

    def cancel_jobs(self) -> None:
        """Those of this command that have not ended."""
        with contextlib.suppress(requests.RequestException):
            for job in self.request("GET", "/jobs")["jobs"]:
                if job["id"].startswith(self.prefix) and job["status"] not in _ENDED:
                    self.request("PATCH", f"/jobs/{job['id']}?mode=cancel")

    def _slots(self) -> int:
        if slots := int(self.request("GET", "/overview")["slots-total"]):
            return slots
        raise CixingError(
            f"Flink at {self.url} has no TaskManager. Start one, or set --parallelism if "
            "the cluster starts them on demand."
        )

    def _start(self, job: str, jar: bytes, arguments: Sequence[object]) -> None:
        stored = self.request("POST", "/jars/upload", files={"jarfile": ("cixing.jar", jar)})
        path = "/jars/" + stored["filename"].rpartition("/")[2]
        order = {"jobId": job, "programArgsList": list(map(str, arguments))}
        try:
            self.request("POST", f"{path}/run", json=order)
        except requests.HTTPError as refusal:
            if "DuplicateJobSubmission" not in _reasons(refusal):  # else only an answer was lost
                raise
        finally:  # a job that has started keeps its own copy
            with contextlib.suppress(requests.RequestException):
                self.request("DELETE", path)

    def _wait(self, job: str) -> str:
        began = heard = time.monotonic()
        while True:
            try:
                state = str(self.request("GET", f"/jobs/{job}/status")["status"])
            except requests.RequestException:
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
        result = self.request("GET", f"/jobs/{job}/execution-result")
        cause = result.get("job-execution-result", {}).get("failure-cause", {})
        return str(cause.get("stack-trace", f"job {job} failed; Flink's web page has the cause."))


def _reasons(refusal: requests.HTTPError) -> str:
    """Flink's own words, which are often a stack trace."""
    assert refusal.response is not None
    try:
        return "\n".join(refusal.response.json()["errors"])
    except (ValueError, LookupError, TypeError):
        return str(refusal)
