"""A secret is planted in each URL, and must be in nothing that a job writes, prints or raises."""

import contextlib
import io
import json
import traceback
import zipfile

import pytest
import toy
from commands import attempt, rows, snapshot, summary
from web import serving

from cixing import pipelines
from cixing.corpus import storage
from cixing.corpus.storage import faults
from cixing.corpus.urls import earlier_name
from cixing.transforms.stages.journal import Journal

SECRET = "hunter2"


@pytest.fixture
def pages():
    return {"a.txt": "书\n".encode(), "api0": "猫\n".encode(), "api100": "狗\n".encode()}


@pytest.fixture
def url(pages):
    with serving(pages) as host:
        yield lambda rest: f"http://{SECRET}:{SECRET}@{host}/{rest}"


@pytest.fixture
def night(model, out):
    def run(*urls, status=0):
        inputs = (part for own in urls for part in ("--input", own))
        ended = attempt("tag", "--model", model, *inputs, "--output", out)
        assert ended.status == status, ended.err
        history = attempt("history", out)
        stored = rows(out) if status == 0 else []
        assert SECRET not in f"{ended} {history} {snapshot(out)} {stored}"
        return sorted(row["text"] for row in stored) if status == 0 else ended.err

    return run


def test_pages_stay_apart_and_signing_again_doubles_nothing(night, url):
    for number in range(2):
        urls = (url(f"api?skip={skip}&unheard-of={SECRET}{number}") for skip in (0, 100))
        assert night(*urls) == ["狗", "猫"]


def test_a_page_of_another_night_takes_no_rows_away(night, url):
    night(url("api?skip=0"))
    assert night(url("api?skip=100")) == ["狗", "猫"]


def test_a_file_that_has_grown_under_an_unknown_signature(night, url, pages):
    night(url(f"a.txt?k={SECRET}1"))
    pages["a.txt"] += "猫\n".encode()
    assert night(url(f"a.txt?k={SECRET}2")) == ["书", "猫"]


def test_under_a_known_signature_a_file_keeps_its_name(night, url, pages, out):
    for number, (noun, done) in enumerate([("书", 1), ("书", 0), ("猫", 1)]):
        pages["a.txt"] = noun.encode()
        assert night(url(f"a.txt?id=7&Expires={number}&Signature={SECRET}{number}")) == [noun]
        assert summary(out)["shards"]["done"] == done


def test_an_output_with_earlier_names_goes_on(night, url, pages, model, out, monkeypatch):
    signed = url(f"a.txt?id=7&token={SECRET}")
    with monkeypatch.context() as earlier:
        earlier.setattr("cixing.corpus.storage.paths.public", earlier_name)
        pipelines.tag(input=signed, model=model, output=out)
    manifest = json.loads((out / "_manifest.json").read_text())
    del manifest["causes"][0]["dictionary mode"]  # as in formats 1 to 3
    (out / "_manifest.json").write_text(json.dumps(manifest))
    pages["a.txt"] = "猫".encode()
    assert night(signed) == ["猫"]


def test_a_chained_url(night, url, pages):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("m.txt", "书")
    pages["a.zip"] = packed.getvalue()
    assert night("simplecache::" + url(f"a.zip?k={SECRET}")) == ["书"]
    assert "Check the URL" in night("zip://m.txt::" + url(f"absent.zip?k={SECRET}"), status=1)


@pytest.mark.parametrize(("status", "said"), [(404, "No such file"), (403, "403"), (503, "503")])
def test_a_fault_is_named_for_what_it_is(night, url, pages, model, out, monkeypatch, status, said):
    monkeypatch.setattr(faults, "PAUSES", (0,))
    pages["a.txt"] = status
    signed = url(f"a.txt?k={SECRET}")
    assert said in night(signed, status=1)
    with pytest.raises(OSError, match=said) as raised:
        pipelines.tag(input=signed, model=model, output=out)
    error = raised.value
    assert isinstance(error, FileNotFoundError) == (status == 404)
    assert SECRET not in f"{traceback.format_exception(error)} {error!r} {error.__context__!r}"
    with contextlib.nullcontext() if status == 404 else pytest.raises(OSError, match=said):
        assert not storage.exists(signed)


def test_a_download_has_no_deadline(url):
    timeout = storage.resolve(url("a.txt"))[0].client_kwargs["timeout"]
    assert (timeout.total, timeout.sock_read) == (None, 300)


@pytest.mark.parametrize("options", [(), ("--compact",)])
def test_a_model(url, pages, out, options):
    pages["a.mrg"] = toy.brackets(30, 1).encode()
    ended = attempt("train", "--train", url(f"a.mrg?k=a/{SECRET}"), *options, "--output", out)
    assert ended.status == 0, ended.err
    assert SECRET not in f"{ended} {snapshot(out)}"


def test_the_journal_of_an_output_with_a_password(monkeypatch):
    stored = {}
    monkeypatch.setattr(storage, "write_json", lambda url, value, **_: stored.update({url: value}))
    monkeypatch.setattr(storage, "read_json", lambda url: dict(stored.get(url, {})))
    folder = f"sftp://ann:{SECRET}@host/out"
    journal = Journal(f"{folder}/journal")
    journal.record("1", {"todo": [f"{folder}/receipt"], "warnings": [f"see {folder}"]})
    assert SECRET not in str(stored.values())
    assert journal.read("1")["todo"] == [f"{folder}/receipt"]
