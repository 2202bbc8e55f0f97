import re

import pytest

from cixing.corpus import CixingError
from cixing.corpus.urls import address, earlier_name, public, with_login


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("https://ann:pw@h/a.txt?id=7&X-Amz-Signature=s&Expires=1", "https://~@h/a.txt?~"),
        ("https://h/a?sv=2&se=3&sig=s", "https://h/a"),
        ("https://h/a?whatever", "https://h/a?~"),
        ("https://h/a#token", "https://h/a?~"),
        ("sftp://ann:p@ss@h:22/a", "sftp://~@h:22/a"),
        ("s3://key:se/cr?et@bucket/a", "s3://~@bucket/a"),
        ("https://h:8443/a@b", "https://h:8443/a@b"),
        (
            "zip://a.txt::cache::https://ann:pw@h/b.zip?k=v",
            "zip://a.txt::cache::https://~@h/b.zip?~",
        ),
        ("abfs://box@account/a?.txt", "abfs://box@account/a?.txt"),
        ("/in/\udcd6\udcd0.txt", r"/in/\xd6\xd0.txt"),
    ],
)
def test_public_names(url, expected):
    name = public(url)
    assert re.sub("~[0-9a-f]{16}", "~", name) == expected
    assert public(name) == name
    assert public(f"{name}!/m.csv") == f"{name}!/m.csv"
    assert str(CixingError(f"{url}: cannot read '{url}'.")) == f"{name}: cannot read '{name}'."


def test_what_tells_two_urls_apart():
    different = "a", "a?skip=0", "a?skip=100", "a?key=1", "a?token=1", "a?token=2", "a?se=1"
    names = {public(f"https://{user}h/{rest}") for rest in different for user in ("", "u@", "v@")}
    assert len(names) == 3 * len(different)
    assert set(map(address, names)) == {"https://h/a"}
    assert public("ftp://u:1@h/a?n=1&sign=x") == public("ftp://u:2@h/a?sign=y&n=1")


def test_a_login_comes_back_only_from_a_url_that_has_it():
    name = public("sftp://ann:pw@h/a")
    assert with_login(name, ["sftp://bob:x@h/b", "sftp://ann:pw@h/b"]) == "sftp://ann:pw@h/a"
    assert with_login(name, ["sftp://ann:pw@elsewhere/b"]) == name


def test_the_names_of_earlier_formats():
    assert earlier_name("https://ann:pw@h/a?id=7&access_token=t") == "https://h/a?id=7"
    assert earlier_name("sftp://ann:pw@h/a") == "sftp://ann@h/a"
