"""Start or stop a standalone Flink cluster on loopback: a JobManager and two TaskManagers.

    python deploy/cluster.py start [--folder DIR] [--port 8081]
    python deploy/cluster.py stop [--folder DIR]

Flink's jars come from the extra `cixing[flink]`. The folder holds the configuration, the logs and
the process ids.
"""

import argparse
import contextlib
import importlib.util
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

HOST = "127.0.0.1"
JOB_MANAGER = "org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint"
TASK_MANAGER = "org.apache.flink.runtime.taskexecutor.TaskManagerRunner"
PROCESSES = {
    "jobmanager": JOB_MANAGER,
    "taskmanager-1": TASK_MANAGER,
    "taskmanager-2": TASK_MANAGER,
}
_OPENED = (
    "java.lang",
    "java.util",
    "java.util.concurrent",
    "java.util.concurrent.atomic",
    "java.nio",
    "java.time",
)


def configuration(folder: Path, port: int) -> dict[str, object]:
    """One slot a TaskManager. Flink's start scripts would derive the memory sizes; we state them."""
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        rpc_port = probe.getsockname()[1]
    hosts = (
        "jobmanager.rpc.address",
        "jobmanager.bind-host",
        "taskmanager.host",
        "taskmanager.bind-host",
        "rest.address",
        "rest.bind-address",
    )
    return {
        **dict.fromkeys(hosts, HOST),
        "jobmanager.rpc.port": rpc_port,
        "rest.port": port,
        "io.tmp.dirs": str(folder),
        "heartbeat.interval": "2s",
        "heartbeat.timeout": "20s",
        "taskmanager.numberOfTaskSlots": 1,
        "taskmanager.cpu.cores": 1,
        "taskmanager.memory.task.heap.size": "512m",
        "taskmanager.memory.task.off-heap.size": "128m",
        "taskmanager.memory.managed.size": "128m",
        "taskmanager.memory.network.min": "64m",
        "taskmanager.memory.network.max": "64m",
        "taskmanager.memory.jvm-overhead.min": "192m",
        "taskmanager.memory.jvm-overhead.max": "192m",
        "taskmanager.memory.framework.heap.size": "128m",
        "taskmanager.memory.framework.off-heap.size": "128m",
        "taskmanager.memory.jvm-metaspace.size": "256m",
    }


def running(folder: Path) -> list[int]:
    """The cluster's live processes. An id that another program has since been given is not one."""
    found = []
    for path in sorted(folder.glob("*.pid")):
        command = ["ps", "-ww", "-o", "args=", "-p", path.read_text()]
        arguments = subprocess.run(command, capture_output=True, text=True).stdout
        if f"--configDir {folder}" in arguments:
            found.append(int(path.read_text()))
    return found


def start(folder: Path, port: int) -> None:
    """Return once both TaskManagers have registered."""
    package = importlib.util.find_spec("pyflink")
    if not shutil.which("java"):
        sys.exit("Flink needs Java. Install Java 17 (openjdk-17-jre-headless).")
    if not package or not package.submodule_search_locations:
        sys.exit("Flink's jars are missing. Install the extra cixing[flink].")
    if running(folder):
        sys.exit(f"The cluster in {folder} is running already. Stop it first.")
    folder.mkdir(parents=True, exist_ok=True)
    settings = configuration(folder, port).items()
    (folder / "config.yaml").write_text(
        "".join(f"{key}: {json.dumps(value)}\n" for key, value in settings)
    )
    jars = Path(next(iter(package.submodule_search_locations)), "lib", "*")
    java = ["java", "-Xmx1g", "-Dorg.apache.logging.log4j.level=INFO", "-cp", str(jars)]
    java += [f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in _OPENED]
    children = []
    for name, main_class in PROCESSES.items():
        with open(folder / f"{name}.log", "w") as log:
            command = [*java, main_class, "--configDir", str(folder)]
            children.append(
                subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, process_group=0
                )
            )
        (folder / f"{name}.pid").write_text(str(children[-1].pid))
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline and all(child.poll() is None for child in children):
        with (
            contextlib.suppress(OSError, ValueError),
            direct.open(f"http://{HOST}:{port}/overview", timeout=5) as reply,
        ):
            if json.load(reply)["slots-total"] == len(PROCESSES) - 1:
                print(f"Flink is up. Add: --runner FlinkRunner --flink_master {HOST}:{port}")
                return
        time.sleep(0.5)
    stop(folder)
    sys.exit(f"Flink did not come up. Is port {port} free? The logs are in {folder}.")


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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="A Flink cluster on this machine.")
    parser.add_argument("action", choices=("start", "stop"))
    parser.add_argument("--folder", type=Path, default=Path("flink-cluster"))
    parser.add_argument("--port", type=int, default=8081, help="of the REST interface")
    chosen = parser.parse_args()
    if chosen.action == "start":
        start(chosen.folder.resolve(), chosen.port)
    else:
        stop(chosen.folder.resolve())
