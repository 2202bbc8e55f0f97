"""Hosts made of Linux namespaces. They reach each other and nothing else."""

import functools
import os
import shlex
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cixing.corpus import CixingError

ADDRESSES = {"submitter": "10.77.0.1", "worker-1": "10.77.0.11", "worker-2": "10.77.0.12"}

_UNSHARE = "unshare", "--net", "--mount", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"
_SYSTEM = "/usr", "/etc", "/bin", "/sbin", "/lib", "/lib64"


@functools.cache
def obstacle() -> str | None:
    """Why this machine cannot make hosts, if it cannot."""
    if missing := [name for name in ("unshare", "nsenter", "ip") if not shutil.which(name)]:
        return f"network namespaces need {missing[0]}"
    probe = [*_UNSHARE, "ip", "link", "add", "name", "probe", "type", "bridge"]
    ended = subprocess.run(probe, capture_output=True, text=True)
    return (
        f"network namespaces are not allowed: {ended.stderr.strip()}" if ended.returncode else None
    )


def _own_root(root: Path, software: Mapping[str, Path], scratch: Path) -> list[Sequence[object]]:
    """Commands that make an empty root hold the system and `software`, read-only, and a /tmp."""
    steps: list[Sequence[object]] = [("mount", "-t", "tmpfs", "root", root)]
    for place, source in {**{name: Path(name) for name in _SYSTEM}, **software}.items():
        if place in _SYSTEM and source.is_symlink():
            steps.append(("ln", "-s", os.readlink(source), f"{root}{place}"))
        elif source.exists():
            steps.append(("mkdir", "-p", f"{root}{place}"))
            steps.append(("mount", "--rbind", "-o", "ro", source, f"{root}{place}"))
    for place, source in {"/dev": Path("/dev"), "/sys": Path("/sys"), "/tmp": scratch}.items():
        steps += [("mkdir", "-p", f"{root}{place}"), ("mount", "--rbind", source, f"{root}{place}")]
    steps += [("mkdir", root / "proc"), ("mount", "-t", "proc", "proc", root / "proc")]
    return [*steps, ("mount", "-o", "remount,ro", root)]


class Host:
    """Its own name, network and processes. `close` ends all that runs in it.

    With `software`, a map from places in the host to folders of this machine, it has its own files
    too, and can write only to its /tmp, which is `scratch` here.
    """

    def __init__(
        self,
        name: str,
        folder: Path,
        environment: Mapping[str, str],
        software: Mapping[str, Path] | None = None,
    ) -> None:
        self.name = name
        self.address = ADDRESSES[name]
        self.environment = dict(environment)
        self.scratch = folder / "tmp"
        root = folder / "root"
        names = folder / "hosts"
        for made in (self.scratch, root):
            made.mkdir(parents=True, exist_ok=True)
        known = {"localhost": "127.0.0.1", **ADDRESSES}
        names.write_text("".join(f"{address} {host}\n" for host, address in known.items()))
        steps: list[Sequence[object]] = [
            ("hostname", name),
            ("ip", "link", "set", "lo", "up"),
            ("mount", "--bind", names, "/etc/hosts"),
            *(_own_root(root, software, self.scratch) if software else []),
            # Process 1 reaps orphans, and ends with its input: when we do, at the latest.
            ("exec", "chroot", root if software else "/", "sh", "-c", "echo up; cat; exit"),
        ]
        script = " && ".join(shlex.join(map(str, step)) for step in steps)
        self._holder = subprocess.Popen(
            [*_UNSHARE, "sh", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._holder.stdout
        if not self._holder.stdout.readline():
            raise CixingError(f"the host {name} could not be made.")
        children = Path(f"/proc/{self._holder.pid}/task/{self._holder.pid}/children")
        self._pid = int(children.read_text())

    def start(self, *command: object, **options: Any) -> "subprocess.Popen[str]":
        """Start a program in the host."""
        enter = [shutil.which("nsenter"), "--target", self._pid, "--net", "--mount", "--uts"]
        arguments = map(str, [*enter, "--pid", "--root", "--wd", *command])
        options = {"stdin": subprocess.DEVNULL, "env": self.environment, **options}
        return subprocess.Popen(list(arguments), text=True, **options)

    def run(self, *command: object) -> str:
        """Run a program to its end, and return its output."""
        program = self.start(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        output, errors = program.communicate()
        if program.returncode:
            raise CixingError(f"{command} failed on {self.name}:\n{errors[-3000:]}")
        return output

    def connect(self, others: Sequence["Host"]) -> None:
        """Hold a bridge, and plug the others into it."""
        self._ip("link add name hub type bridge", f"address add {self.address}/24 dev hub")
        for other in others:
            # Made from outside, where both hosts' processes have an id; neither end lands there.
            ends = (
                f"name {other.name} netns {self._pid} type veth peer name eth0 netns {other._pid}"
            )
            subprocess.run(["ip", "link", "add", *ends.split()], check=True)
            self._ip(f"link set dev {other.name} master hub up")
            other._ip(f"address add {other.address}/24 dev eth0", "link set dev eth0 up")
        self._ip("link set dev hub up")

    def _ip(self, *commands: str) -> None:
        for command in commands:
            self.run(shutil.which("ip"), *command.split())

    def close(self) -> None:
        self._holder.communicate()
