"""A submitter and two workers that share nothing but an S3 mock and a Flink or Dask cluster."""

import compileall
import contextlib
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks.testbed.hosts import ADDRESSES, Host
from benchmarks.testbed.wheel import ROOT, install_wheel
from cixing.corpus import CixingError
from cixing.corpus.cache import cache_root

_MASTER = ADDRESSES["submitter"]
FLAGS = {
    "flink": ("--runner", "FlinkNative", "--flink_master", f"{_MASTER}:8081"),
    "dask": ("--runner", "DaskRunner", "--dask_client_address", f"{_MASTER}:8786"),
}
_STORE = {
    "AWS_ENDPOINT_URL": f"http://{_MASTER}:9000",
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
}
# Calls a method of the store for each line of input.
_CLIENT = """
import json, sys, s3fs
store = s3fs.S3FileSystem(use_listings_cache=False)
for line in sys.stdin:
    method, arguments, options = json.loads(line)
    print(json.dumps(getattr(store, method)(*arguments, **options), default=str), flush=True)
"""


class Testbed:
    """The submitter's host also holds the store and the master. All end with the `stack`.

    A worker sees the system, Python, the libraries and the unpacked wheel, all read-only, and a
    /tmp of its own: no checkout and no home folder.
    """

    def __init__(self, folder: Path, stack: contextlib.ExitStack) -> None:
        self._folder = folder
        self._stack = stack
        direct = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
        self.submitter = self._host("submitter", direct | _STORE)
        site = install_wheel(folder / "wheel")
        compileall.compile_dir(site, quiet=1)
        (folder / "deploy").mkdir()
        shutil.copy(ROOT / "deploy/cluster.py", folder / "deploy")
        java = Path(shutil.which("java") or "/usr/bin/java").resolve().parents[1]
        software = {
            sys.base_prefix: Path(sys.base_prefix),
            str(java): java,
            "/opt/libraries": Path(sysconfig.get_path("purelib")),
            "/opt/cixing": site,
            "/opt/deploy": folder / "deploy",
        }
        environment = {
            "PATH": f"{sys.base_prefix}/bin:{java}/bin:/usr/bin:/bin",
            "PYTHONPATH": "/opt/cixing:/opt/libraries",
            "HOME": "/nonexistent",
            **_STORE,
        }
        self.workers = [self._host(f"worker-{n}", environment, software) for n in (1, 2)]
        self.submitter.connect(self.workers)
        self._serve_store()

    def _host(self, name: str, environment: Mapping[str, str], software: Any = None) -> Host:
        host = Host(name, self._folder / name, environment, software)
        self._stack.callback(host.close)
        return host

    def _serve_store(self) -> None:
        moto = sys.executable, "-m", "moto.server", "--host", _MASTER, "--port", 9000
        self.submitter.start(*moto, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while not self.submitter.run("ss", "-Htln", "sport = 9000"):
            time.sleep(0.2)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._client = self.submitter.start(sys.executable, "-c", _CLIENT, **pipes)
        self.store("mkdir", "bucket")

    def store(self, method: str, *arguments: object, **options: object) -> Any:
        """Call a method of s3fs. Local paths are this machine's."""
        assert self._client.stdin
        assert self._client.stdout
        request = [method, list(map(str, arguments)), options]
        print(json.dumps(request), file=self._client.stdin, flush=True)
        return json.loads(self._client.stdout.readline())

    def read_json(self, path: str) -> Any:
        """A file of the store."""
        return json.loads(self.store("read_text", path))

    def copy_kernels(self) -> None:
        """Give each worker a copy of this machine's compiled kernels, to save it the time."""
        for worker in self.workers:
            target = worker.scratch / f"cixing-{os.getuid()}"
            shutil.copytree(str(cache_root()), target, dirs_exist_ok=True)

    @contextlib.contextmanager
    def cluster(self, kind: str) -> Iterator[Sequence[str]]:
        """Run a cluster. The value is the flags that send a job to it."""
        script = sys.executable, ROOT / "deploy/cluster.py", "--folder", self._folder / kind
        self.submitter.run(*script, "start", "--kind", kind, "--host", _MASTER, "--workers", 0)
        try:
            self.join(kind, *self.workers)
            yield FLAGS[kind]
        finally:
            for worker in self.workers:
                self.kill(worker)
            self.submitter.run(*script, "stop")

    def join(self, kind: str, *workers: Host) -> None:
        """Start the cluster's worker on some hosts."""
        script = "python3", "/opt/deploy/cluster.py", "start", "--kind", kind, "--workers", 1
        options = "--folder", "/tmp/cluster", "--join", _MASTER, "--host"
        started = [
            w.start(*script, *options, w.address, stdout=subprocess.DEVNULL) for w in workers
        ]
        if any(program.wait() for program in started):
            raise CixingError(f"a worker did not join. The logs are in {self._folder}.")

    def kill(self, worker: Host) -> None:
        """Send SIGKILL to the cluster's worker, and to nothing that it started."""
        for path in worker.scratch.glob("cluster/*.pid"):
            worker.run("sh", "-c", f"kill -KILL {int(path.read_text())} || true")
            path.unlink()

    def cixing(self, *arguments: object) -> float:
        """Run a command on the submitter; return its seconds."""
        began = time.monotonic()
        self.submitter.run(sys.executable, "-m", "cixing.pipelines", *arguments)
        return time.monotonic() - began

    def cixing_with_losses(self, kind: str, output: str, *arguments: object) -> None:
        """`cixing run`, killing one worker while members train and the other while tagging.

        Each is killed once its stage has finished some tasks and has others left. The first comes
        back afterwards.
        """
        command = sys.executable, "-m", "cixing.pipelines", "run", "--output", f"s3://{output}"
        job = self.submitter.start(
            *command, *arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        assert job.stderr
        receipts = {
            "Training members": f"{output}/model/parts/[cp][ra][fr]*/part.json",
            "Tagging": f"{output}/tagged/_staging/*.json",
        }
        victims = list(self.workers)
        said = []
        for line in job.stderr:
            said.append(line)
            title, _, news = line.strip().partition(": ")
            if title in receipts and news.endswith(" to do."):
                pattern = receipts.pop(title)  # distillation has a second stage of that name
                while job.poll() is None and not self.store("glob", pattern):
                    time.sleep(0.05)
                self.kill(victim := victims.pop())
                if len(self.store("glob", pattern)) >= int(news.split()[0]):
                    job.kill()
                    raise CixingError(f"{title} was over before a worker could be killed.")
                if victims:
                    self.join(kind, victim)
        if job.wait() or victims:
            raise CixingError("the job did not survive its workers:\n" + "".join(said))

    def download(self, folder: str, target: Path) -> Path:
        """Copy a folder of the store to this machine."""
        shutil.rmtree(target, ignore_errors=True)
        self.store("get", f"{folder}/", f"{target}/", recursive=True)
        return target

    def shares(self, tagged: str) -> dict[str, float]:
        """Each host's share of the tasks in the tagging stage of an output."""
        stage = self.read_json(f"{tagged}/_summary.json")["stages"][-1]
        shares = {worker.name: 0.0 for worker in self.workers}
        for process, tasks in stage["workers"].items():
            shares[process.partition(":")[0]] += tasks / stage["tasks"]
        return shares
