"""The layers, the public surface, and the package as users install it."""

import ast
import importlib
import os
import site
import subprocess
import sys
from pathlib import Path

import apache_beam as beam
import pytest
from commands import needs, rows

from benchmarks.testbed.wheel import install_wheel

ROOT = Path(__file__).parents[1]
LAYERS = ["corpus", "models", "transforms", "pipelines"]
MODELS = [
    *("settings", "engine", "text", "counting", "clustering", "segmentation", "taggers"),
    *("ensemble", "annotations", "columns", "request", "analyser", "evaluation", "store", "model"),
    *("distillation", "adaptation", "training", "general"),
]
CORPUS = [
    *("urls", "errors", "lazy", "versions", "release", "cache", "native", "storage", "trees"),
    *("schema", "sizes", "streams", "delta", "raw"),
    *("word_list_tables", "word_list_layouts", "word_lists", "labelled", "output", "finding"),
]
TRANSFORMS = ["options", "stages", "counting", "clustering", "training", "teaching", "tagging"]
SUBJECTS = {"corpus": CORPUS, "models": MODELS, "transforms": TRANSFORMS}
FORBIDDEN = {"corpus": ("apache_beam",), "models": ("apache_beam",)}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: the kernel cache follows absolute imports only"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_downwards(layer):
    above = tuple(f"cixing.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :])
    found = {(path.name, name) for path in (ROOT / layer).rglob("*.py") for name in imports(path)}
    assert found
    assert not {pair for pair in found if pair[1].startswith(above + FORBIDDEN.get(layer, ()))}


@pytest.mark.parametrize("layer", SUBJECTS)
def test_imports_run_downwards_within_a_layer(layer):
    subjects = SUBJECTS[layer]
    assert {path.stem for path in (ROOT / layer).glob("[!_]*") if list_sources(path)} == set(
        subjects
    )
    for rank, subject in enumerate(subjects):
        above = tuple(f"cixing.{layer}.{name}." for name in subjects[rank + 1 :])
        for path in list_sources(ROOT / layer / subject):
            assert not [name for name in imports(path) if f"{name}.".startswith(above)], path


def test_a_transforms_file_says_whether_it_is_a_graph():
    for path in (ROOT / "transforms").glob("*/*.py"):
        modules = [name.rpartition(".")[0] for name in imports(path)] + list(imports(path))
        uses_beam = any(m.startswith("apache_beam") or m.endswith("graph") for m in modules)
        assert uses_beam == path.stem.endswith("graph"), path


def list_sources(subject):
    module = subject.with_suffix(".py")
    return [module] if module.exists() else list(subject.rglob("*.py"))


def test_pipelines_only_compose_transforms():
    """Nothing there extends a class of Beam's transforms, or wraps a function in one."""
    wrappers = {"DoFn", "PTransform", "CombineFn", "ptransform_fn", "ParDo", "Map", "FlatMap"}
    for path in (ROOT / "pipelines").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        names = {getattr(node, key, None) for node in nodes for key in ("attr", "id", "name")}
        assert not names & wrappers, path
        if path.name != "__main__.py":
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            module = importlib.import_module(f"cixing.{name.removesuffix('.__init__')}")
            own = [
                c for c in vars(module).values() if getattr(c, "__module__", "") == module.__name__
            ]
            steps = beam.PTransform, beam.DoFn, beam.CombineFn
            assert not [c for c in own if isinstance(c, type) and issubclass(c, steps)], path


def test_public_names():
    names = {layer: importlib.import_module(f"cixing.{layer}").__all__ for layer in LAYERS}
    assert names == {
        "corpus": ["CixingError"],
        "models": ["Model", "load"],
        "transforms": [
            "ClusterWords",
            "CountBigrams",
            "CountStrings",
            "LearnWords",
            "ReadCorpus",
            "Segment",
            "Tag",
            "TagCorpus",
            "TrainMembers",
            "TrainSegmenter",
            "WriteTagged",
        ],
        "pipelines": [
            "adapt",
            "cluster",
            "diff",
            "distill",
            "evaluate",
            "export",
            "history",
            "review",
            "rollback",
            "run",
            "segment",
            "tag",
            "train",
        ],
    }


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "cixing.pipelines", "train", "--help"]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--bags" in ended.stdout
    assert not [name for name in ("numba", "apache_beam", "pyarrow") if name in ended.stderr]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel, built from the source distribution and unpacked read-only."""
    needs(slow=True)
    site = install_wheel(tmp_path_factory.mktemp("wheel"))
    for path in site.rglob("*"):
        path.chmod(0o555)
    return site


def test_the_wheel_installs_one_package(installed):
    assert {path.name for path in installed.iterdir() if "dist-info" not in path.name} == {"cixing"}
    ours = {path.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
    assert {path.relative_to(installed / "cixing") for path in installed.rglob("*.py")} == ours


def test_the_wheel_tags_without_checkout_or_home(installed, model, data, tmp_path):
    # -S keeps the editable install, which is a .pth file, out of the path.
    path = os.pathsep.join([str(installed), *site.getsitepackages()])
    environment = {"PYTHONPATH": path, "HOME": "/dev/null", "TMPDIR": str(tmp_path)}
    arguments = "tag", "--model", model, "--input", data / "raw.txt", "--output", tmp_path / "out"
    command = [sys.executable, "-S", "-B", "-m", "cixing.pipelines", *arguments]
    ended = subprocess.run(command, env=environment, cwd="/", capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert "Compiling kernels" in ended.stderr
    assert list(tmp_path.glob("cixing-*/*/*.nbi")), "the kernels fall back to a private folder"
    assert len(rows(tmp_path / "out")) == 1500
