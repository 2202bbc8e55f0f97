"""How the `cixing` program starts and ends. It imports little, so that Ctrl-C is ours at once."""

import contextlib
import ctypes
import gc
import logging
import os
import signal
import sys
from typing import NoReturn

from cixing.corpus.errors import FIXABLE, UsageError, explain
from cixing.corpus.urls import redact

_INTERRUPTED = 130
_UNUSED = "pandas", "boto3", "pymongo", "bson"


class _Stderr(logging.Handler):
    """Writes to the standard error of the moment, which a progress bar replaces while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        sys.stderr.write(redact(self.format(record)) + "\n")


def _set_up_logging() -> None:
    """Our own lines only, unless CIXING_DEBUG is set: Beam logs a traceback for every error."""
    debug = bool(os.environ.get("CIXING_DEBUG"))
    logging.basicConfig(handlers=[_Stderr()], format="%(message)s", force=True)
    logging.captureWarnings(True)
    logging.getLogger().setLevel(logging.INFO if debug else logging.CRITICAL)
    logging.getLogger("cixing").setLevel(logging.DEBUG if debug else logging.INFO)


def _end_interrupted() -> NoReturn:
    """Do not wait for kernels, which cannot be interrupted."""
    print("cixing: interrupted; finished work is kept.", file=sys.stderr, flush=True)
    os._exit(_INTERRUPTED)


def main() -> None:
    """Run the command line. Exit status: 0 done, 1 failed, 2 bad usage, 130 interrupted."""
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        if interrupted:
            _end_interrupted()
        interrupted = True
        # Raised in a finaliser or in LLVM's callback, the exception would be printed and lost.
        sys.unraisablehook = lambda _: _end_interrupted()
        raise KeyboardInterrupt

    # A scheduler stops a job with SIGTERM, which must cancel it on the cluster as Ctrl-C does.
    handlers = {
        number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        _set_up_logging()
        gc.set_threshold(100_000)  # or a quarter of the start goes on searching Beam for garbage
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers are the parallelism
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace")
        from cixing.pipelines.cli.commands import application

        application()(prog_name="cixing")
    except BaseException as error:
        if interrupted:  # whatever a library has made of the exception
            _end_interrupted()
        if not isinstance(error, FIXABLE):
            raise
        print(f"cixing: {explain(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


class _Hiding:
    """Beam and Arrow import some large packages if they are installed, which takes half a second."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name in _UNUSED:
            raise ModuleNotFoundError(f"tagging does not need {name}", name=name)


def program() -> None:
    """`main` in a process of its own, which can be leaner than one that others share."""
    lean = sys.argv[1:2] in (["tag"], ["segment"], ["try"]) and "--runner" not in " ".join(sys.argv)
    if lean:
        sys.meta_path.insert(0, _Hiding())
    _keep_freed_memory()
    try:
        main()
    finally:
        # The system takes the memory back sooner than the collector would. Other commands may load
        # libraries, such as torch's, that report whatever was not collected as a leak.
        if lean:
            gc.freeze()


def _keep_freed_memory() -> None:
    """glibc returns a batch's arrays to the system, and then has to fault each page in again."""
    trim_threshold, mmap_threshold = -1, -3
    with contextlib.suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(mmap_threshold, 32 << 20)
        mallopt(trim_threshold, 256 << 20)
