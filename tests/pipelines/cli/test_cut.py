"""`cixing cut`: a line of words for each line."""

import gzip
import subprocess
import sys

from commands import cixing

TEXT = "我看书。他看猫。\r\n\n  \n我们喜欢猫"


def test_a_file_in_any_encoding_gives_a_line_for_each(model, tmp_path):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(TEXT.encode("gbk")))
    cut = "cut", path, "--model", model, "--encoding", "gbk"
    assert cixing(*cut) == "我 看 书 。 他 看 猫 。\n\n\n我们 喜欢 猫\n"
    assert cixing(*cut, "--pos").endswith("\n\n\n我们/PN 喜欢/VV 猫/NN\n")


def test_a_word_with_a_space_stays_one_token(model, tmp_path):
    (path := tmp_path / "a").write_text("我看Visual Studio\n", "utf-8")
    (words := tmp_path / "d").write_text("Visual Studio\n", "utf-8")
    assert cixing("cut", path, "--model", model, "--user-dict", words) == "我 看 Visual_Studio\n"


def test_each_line_is_answered_as_it_arrives(model):
    command = sys.executable, "-m", "cixing.pipelines", "cut", "--model", model
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for line, words in ("我看书", "我 看 书"), ("", ""):
            process.stdin.write(f"{line}\n".encode())
            process.stdin.flush()
            assert process.stdout.readline().decode() == f"{words}\n"
    assert process.returncode == 0
