import hypothesis
import overhead
import pytest
import toy
from commands import cixing, needs

from cixing.models import load

hypothesis.settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.load_profile("quick")
overhead.reduce()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep two processes from compiling the same kernels: one starts with all that needs no model."""
    for item in items:
        if "slow" not in item.fixturenames and not item.get_closest_marker("xdist_group"):
            group = item.path.stem if "trained" in item.fixturenames else "no_model"
            item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def slow():
    needs(slow=True)


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    toy.write(folder / "train.mrg", toy.brackets(400, 1))
    toy.write(folder / "dev.mrg", toy.brackets(80, 2))
    toy.write(folder / "test.mrg", toy.brackets(80, 3))
    toy.write(folder / "raw.txt", toy.lines(1500, 4))
    return folder


@pytest.fixture(scope="session")
def labelled(data):
    return "--train", data / "train.mrg", "--dev", data / "dev.mrg"


@pytest.fixture(scope="session")
def trained(data, labelled, tmp_path_factory):
    """Gives the folder of the model with some options, training each once."""
    folders = {}

    def train(*options):
        needs(slow="lattice" in str(options))  # its kernels take a minute to compile
        if options not in folders:
            folder = tmp_path_factory.mktemp("model")
            files = *labelled, "--raw", data / "raw.txt"
            cixing("train", *files, "--classes", 12, *options, "--output", folder)
            folders[options] = folder
        return folders[options]

    return train


@pytest.fixture(scope="session")
def model(trained):
    return trained()


@pytest.fixture(
    scope="module",
    params=[(), ("--members", "lattice", "--segmenter", "lattice")],
    ids=["crf", "lattice"],
)
def tagger(trained, request):
    return load(trained(*request.param))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def tag(model, tmp_path, out):
    def run(*options, how=cixing, output=out):
        usual = () if "--model" in options else ("--model", model)
        return how("tag", *usual, "--input", tmp_path / "in", "--output", output, *options)

    return run
