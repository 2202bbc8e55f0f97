import os
import subprocess
import sys

import numpy as np
from commands import slow
from toy import write

from cixing.corpus import release
from cixing.corpus.cache import cache_root
from cixing.corpus.release import source_digest
from cixing.models.engine.native import hashing


def test_an_edit_to_a_callee_changes_the_digest(tmp_path):
    write(tmp_path / "a.py", "from cixing.sub import b\n")
    write(tmp_path / "sub/b.py", "from cixing.sub.c import (\n    f,\n)\n")
    digests = set()
    for body in ("f = 1", "f = 2"):
        write(tmp_path / "sub/c.py", body)
        release._read.cache_clear()
        digests.add(source_digest.__wrapped__(tmp_path / "a.py", tmp_path))
    assert len(digests) == 2


def test_a_folder_that_others_can_write_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "open/cixing").mkdir(parents=True)
    (tmp_path / "open/cixing").chmod(0o777)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "open"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert cache_root.__wrapped__() == tmp_path / "home/cixing"


SCRIPT = """
import logging, sys, tempfile, numpy
logging.basicConfig(level=logging.INFO)
if sys.argv[2] == "nowhere":
    tempfile.tempdir = "/dev/null"
from cixing.models.engine.native.hashing import hash_pairs
values = numpy.arange(3, dtype=sys.argv[1])
print(hash_pairs(values, values).tolist())
"""


@slow
def test_cold_starts_together_and_without_any_folder(tmp_path):
    def start(kind, where):
        home = "/dev/null" if where == "nowhere" else str(tmp_path)
        environment = os.environ | {"NUMBA_CACHE_DIR": home, "XDG_CACHE_HOME": home}
        command = [sys.executable, "-c", SCRIPT, kind, where]
        return subprocess.Popen(command, env=environment, stdout=-1, stderr=-1, text=True)

    kinds = ("int16", "int32", "int64")
    cold = [
        p.communicate() for p in [start("int64", "nowhere"), *(start(k, "here") for k in kinds)]
    ]
    warm = [p.communicate() for p in [start(kind, "here") for kind in kinds]]
    assert {out for out, _ in cold + warm} == {
        f"{hashing.hash_pairs(np.arange(3), np.arange(3)).tolist()}\n"
    }
    assert ["Compiling" in err for _, err in cold + warm] == [True] * 4 + [False] * 3
    for suffix in ("nbc", "nbi"):
        for path in tmp_path.rglob(f"*.{suffix}"):
            path.write_bytes(b"")
        again = [start("int64", "here").communicate() for _ in range(2)]
        assert [(out, "Compiling" in err) for out, err in again] == [
            (cold[0][0], n == 0) for n in (0, 1)
        ]
