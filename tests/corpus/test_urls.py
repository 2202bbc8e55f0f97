import pytest

from cixing.corpus import CixingError
from cixing.corpus.urls import public


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("https://ann:pw@h/a.txt?id=7&X-Amz-Signature=s&Expires=1", "https://h/a.txt?id=7"),
        ("https://h/a?sv=2&se=3&sig=s&access_token=t", "https://h/a"),
        ("sftp://ann:p@ss@h:22/a", "sftp://ann@h:22/a"),
        ("abfs://box@account/a?.txt", "abfs://box@account/a?.txt"),
        ("/in/\udcd6\udcd0.txt", r"/in/\xd6\xd0.txt"),
    ],
)
def test_public_names(url, expected):
    assert public(url) == expected
    assert (
        str(CixingError(f"{url}: cannot read '{url}'.")) == f"{expected}: cannot read '{expected}'."
    )
