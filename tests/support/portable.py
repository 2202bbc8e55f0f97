"""Beam's Python job service and an EXTERNAL worker pool, in a host that can reach no other."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

from commands import needs, until

from benchmarks.testbed import hosts

SUPPORT = Path(__file__).parent
POOL = "--environment_type", "EXTERNAL", "--environment_config", "localhost:50000"
PORTABLE = "--runner", "PortableRunner", "--job_endpoint", "localhost:8099", *POOL


def prism_flags():
    """`make test ALL=1` builds Prism beside Python."""
    prism = Path(sys.executable).with_name("prism")
    needs(None if prism.exists() else f"there is no {prism}", slow=True)
    return "--prism_location", prism


def serve_pool(host, port, **options):
    module = "apache_beam.runners.worker.worker_pool_main"
    quiet = {"stderr": subprocess.DEVNULL}
    host.start(sys.executable, "-m", module, "--service_port", port, **quiet, **options)
    until(lambda: host.run("ss", "-Htln", f"sport = {port}"))


@contextlib.contextmanager
def portable_host(folder):
    needs(hosts.obstacle())
    direct = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    direct["PATH"] = f"{Path(sys.executable).parent}:{direct['PATH']}"  # the pool runs `python`
    host = hosts.Host("submitter", folder, direct | {"JOB_SERVICE_LOG": str(folder / "log")})
    host.connect([])  # Beam has its workers call the host by name
    host.start(sys.executable, SUPPORT / "job_service.py", "--job-port", 8099)
    serve_pool(host, 50000)
    with contextlib.closing(host):
        yield host
