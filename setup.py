"""Installs each top-level code folder as a subpackage of `cixing`. All else is in pyproject.toml."""

from setuptools import find_packages, setup

FOLDERS = ("corpus", "models", "transforms", "pipelines")

setup(
    package_dir={f"cixing.{folder}": folder for folder in FOLDERS},
    packages=[
        f"cixing.{package}"
        for package in find_packages(include=[name + end for name in FOLDERS for end in ("", ".*")])
    ],
    package_data={
        "": ["py.typed", "*.jinja", "*.java", "*.json", "*.tsv"],
        "cixing.models": ["built_in/**/*"],
        "cixing.models.general": ["README.md", "parts/**/*"],
    },
    # A tree of links, which mypy and editors can follow. A new file needs a re-install.
    options={"editable_wheel": {"mode": "strict"}},
)
