"""What the command line does itself."""

import pytest
from commands import cixing, refused


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--confidnce"], "Did you mean --confidence?"),
        (["--flink_master=x"], "no such option: --flink_master"),
        (["--prune", "--dry_run", "true"], "Did you mean --dry-run?"),
        (["--runner", "PortableRunner", "--job_endpoint=x", "--dry_run=true"], "mean --dry-run?"),
        (["--streaming"], "no such option: --streaming"),
        (["more.txt"], "Quote a glob"),
        (["--runner", "Flonk"], "use DirectRunner, FlinkNative"),
        (["--direct_running_mode", "x"], "invalid choice"),
        (["--workers", 0], "Invalid value for '--workers'"),
    ],
)
def test_bad_usage(tag, options, message):
    assert message in tag(*options, how=lambda *arguments: refused(*arguments, status=2))


def test_try_prints_text_as_text(model):
    assert cixing("try", "--model", model, "我看书。[bold]").startswith(
        "我/PN 看/VV 书/NN 。/PU\n["
    )
