"""Start or stop a small Flink or Dask cluster: a master and two workers of one slot, on loopback.

    python deploy/cluster.py start [--kind dask] [--folder DIR]
    python deploy/cluster.py stop [--folder DIR]

To spread it over machines, give each its own address. Neither kind asks who is calling, so anyone
who can reach that address can run code there.

    python deploy/cluster.py start --host MASTER --workers 0
    python deploy/cluster.py start --host WORKER --join MASTER

The programs come from the extras `cixing[flink]` and `cixing[dask]`. The folder holds the
configuration, the logs and the process ids.
"""

import argparse
import contextlib
import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import time
import urllib.request
import uuid
from dataclasses import dataclass
from pathlib import Path

_OPENED = "lang util util.concurrent util.concurrent.atomic nio time"
# Flink's start scripts would derive these. The work is done by Python, outside the JVM.
_MEMORY = {
    "task.heap.size": "256m",
    "task.off-heap.size": "128m",
    "managed.size": "128m",
    "network.min": "64m",
    "network.max": "64m",
    "jvm-overhead.min": "192m",
    "jvm-overhead.max": "192m",
    "framework.heap.size": "128m",
    "framework.off-heap.size": "128m",
    "jvm-metaspace.size": "256m",
}
# Flink's web page shows the file that `log.file` names, and the .out file beside it.
_LOGGING = """\
rootLogger.level = INFO
rootLogger.appenderRef.file.ref = file
appender.file.name = file
appender.file.type = File
appender.file.append = false
appender.file.fileName = ${sys:log.file}
appender.file.layout.type = PatternLayout
appender.file.layout.pattern = %d %-5p %c - %m%n
"""


@dataclass(frozen=True)
class Place:
    """Where this machine's processes run, and where their master is."""

    folder: Path
    host: str
    master: str
    port: int


class Flink:
    """A standalone cluster. REST is on the port, and the TaskManagers call on the next."""

    port = 8081
    flags = "--runner FlinkNative --flink_master"

    def __init__(self, place: Place) -> None:
        package = importlib.util.find_spec("pyflink")
        if not shutil.which("java"):
            sys.exit("Flink needs Java. Install Java 17 (openjdk-17-jdk-headless).")
        if not package or not package.submodule_search_locations:
            sys.exit("Flink's jars are missing. Install the extra cixing[flink].")
        self._place = place
        self._jars = Path(next(iter(package.submodule_search_locations)), "lib", "*")
        own = "jobmanager.bind-host taskmanager.host taskmanager.bind-host rest.bind-address"
        settings = {
            **dict.fromkeys(own.split(), place.host),
            **dict.fromkeys(("jobmanager.rpc.address", "rest.address"), place.master),
            **{f"taskmanager.memory.{name}": size for name, size in _MEMORY.items()},
            "rest.port": place.port,
            "jobmanager.rpc.port": place.port + 1,
            "io.tmp.dirs": str(place.folder),
            "web.tmpdir": str(place.folder),
            "metrics.fetcher.update-interval": "2s",
            "heartbeat.interval": "2s",
            "heartbeat.timeout": "20s",
            "taskmanager.numberOfTaskSlots": 1,
            "taskmanager.cpu.cores": 1,
        }
        lines = (f"{key}: {json.dumps(value)}\n" for key, value in settings.items())
        (place.folder / "config.yaml").write_text("".join(lines))
        (place.folder / "log4j.properties").write_text(_LOGGING)

    def master(self) -> list[str]:
        """The JobManager's command."""
        return self._java("entrypoint.StandaloneSessionClusterEntrypoint", "master")

    def worker(self, name: str) -> list[str]:
        """A TaskManager's command."""
        return [
            *self._java("taskexecutor.TaskManagerRunner", name),
            f"-Dtaskmanager.resource-id={name}",
        ]

    def workers(self) -> set[str]:
        """The names of those that the master knows."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        url = f"http://{self._place.master}:{self._place.port}/taskmanagers"
        with direct.open(url, timeout=5) as reply:
            return {found["id"] for found in json.load(reply)["taskmanagers"]}

    def _java(self, main_class: str, name: str) -> list[str]:
        # These JVMs only pass numbers on, so their optimiser would cost more than it saves.
        options = ["-Xmx1g", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
        options += [f"--add-opens=java.base/java.{name}=ALL-UNNAMED" for name in _OPENED.split()]
        folder = self._place.folder
        options += [f"-Dlog.file={folder}/{name}.log"]
        options += [f"-Dlog4j.configurationFile={folder}/log4j.properties", "-cp", str(self._jars)]
        main_class = f"org.apache.flink.runtime.{main_class}"
        return ["java", *options, main_class, "--configDir", str(self._place.folder)]


class Dask:
    """A scheduler, and workers of one thread."""

    port = 8786
    flags = "--runner DaskRunner --dask_client_address"

    def __init__(self, place: Place) -> None:
        if not importlib.util.find_spec("distributed"):
            sys.exit("Dask is missing. Install the extra cixing[dask].")
        self._place = place
        self._address = f"tcp://{place.master}:{place.port}"

    def master(self) -> list[str]:
        """The scheduler's command."""
        files = ["--scheduler-file", str(self._place.folder / "scheduler.json")]
        return [*self._dask("scheduler"), "--port", str(self._place.port), *files]

    def worker(self, name: str) -> list[str]:
        """A worker's command."""
        options = ["--name", name, "--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
        files = ["--local-directory", str(self._place.folder)]
        return [*self._dask("worker"), self._address, *options, *files]

    def workers(self) -> set[str]:
        """The names of those that the master knows."""
        from distributed import Client

        with Client(self._address, timeout=2) as client:
            return {found["name"] for found in client.scheduler_info(-1)["workers"].values()}

    def _dask(self, program: str) -> list[str]:
        host = self._place.host  # even without a dashboard each serves HTTP, by default to all
        listening = ["--host", host, "--no-dashboard", "--dashboard-address", f"{host}:0"]
        return [sys.executable, "-P", "-m", "dask", program, *listening]


KINDS: dict[str, type[Flink | Dask]] = {"flink": Flink, "dask": Dask}


def running(folder: Path) -> list[int]:
    """The cluster's live processes. An id that another program has since been given is not one."""
    found = []
    for path in sorted(folder.glob("*.pid")):
        command = ["ps", "-ww", "-o", "args=", "-p", path.read_text()]
        if f" {folder}" in subprocess.run(command, capture_output=True, text=True).stdout:
            found.append(int(path.read_text()))
    return found


def start(kind: type[Flink | Dask], place: Place, workers: int, with_master: bool) -> None:
    """Return once the master answers and knows the workers."""
    folder = place.folder
    if running(folder):
        sys.exit(f"The cluster in {folder} is running already. Stop it first.")
    folder.mkdir(parents=True, exist_ok=True)
    cluster = kind(place)
    names = [f"worker-{uuid.uuid4().hex[:12]}" for _ in range(workers)]
    commands = {"master": cluster.master()} if with_master else {}
    commands |= {name: cluster.worker(name) for name in names}
    # A TaskManager runs the first python3 on its path, which must be this one.
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PATH": path}
    children = []
    for name, command in commands.items():
        with open(folder / f"{name}.out", "w") as log:
            child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=environment,
                process_group=0,
            )
        children.append(child)
        (folder / f"{name}.pid").write_text(str(child.pid))
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline and all(child.poll() is None for child in children):
        with contextlib.suppress(OSError, ValueError):
            if cluster.workers() >= set(names):
                print(
                    f"{kind.__name__} is up. Add: {kind.flags} {place.master}:{place.port}",
                    flush=True,
                )
                return
        time.sleep(0.3)
    stop(folder)
    sys.exit(f"{kind.__name__} did not come up on port {place.port}. The logs are in {folder}.")


def stop(folder: Path) -> None:
    """Ask the processes to end, and kill those that have not after ten seconds."""
    for ending in (signal.SIGTERM, signal.SIGKILL):
        for pid in running(folder):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, ending)
        deadline = time.monotonic() + 10
        while running(folder) and time.monotonic() < deadline:
            time.sleep(0.2)
    for path in folder.glob("*.pid"):
        path.unlink()


def options() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=("start", "stop"))
    parser.add_argument("--kind", choices=KINDS, default="flink")
    parser.add_argument("--folder", type=Path, help="default: KIND-cluster")
    parser.add_argument("--port", type=int, help="the master's; default: 8081, for Dask 8786")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")
    parser.add_argument("--join", metavar="MASTER", help="start workers for the master there")
    parser.add_argument("--workers", type=int, default=2, help="on this machine")
    parser.add_argument("--stay", action="store_true", help="run until a process ends")
    return parser


def main() -> None:
    """Do as the command line says."""
    given = options().parse_args()
    kind = KINDS[given.kind]
    folder = (given.folder or Path(f"{given.kind}-cluster")).resolve()
    if given.action == "stop":
        stop(folder)
    else:
        place = Place(folder, given.host, given.join or given.host, given.port or kind.port)
        start(kind, place, given.workers, with_master=not given.join)
        if given.stay:  # as a container's main process must
            os.wait()
            stop(folder)
            sys.exit(f"A process of the cluster ended. The logs are in {folder}.")


if __name__ == "__main__":
    main()
