"""An option that is given twice keeps both values, or refuses."""

from commands import refused, rows
from lake import posts
from toy import write


def test_dictionaries_and_text_fields_repeat(tag, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", ("躺平族", {"reply": "看落阳"}))
    first, second = write(tmp_path / "a", "躺平族"), write(tmp_path / "b", "看落阳")
    tag(
        "--user-dict", first, "--user-dict", second, "--text-field", "text", "--text-field", "reply"
    )
    assert sorted(map(str, rows(out, "field", "words"))) == [
        str({"field": "reply", "words": ["看落阳"]}),
        str({"field": "text", "words": ["躺平族"]}),
    ]


def test_any_other_refuses(tag):
    said = tag("--id-field", "a", "--id-field", "b", how=lambda *own: refused(*own, status=2))
    assert "--id-field is given 2 times" in said


def test_a_runners_flag_refuses_too(tag):
    said = tag(
        "--direct_num_workers",
        1,
        "--direct_num_workers=2",
        how=lambda *own: refused(*own, status=2),
    )
    assert "--direct_num_workers is given 2 times" in said
