"""What a job needs before it can go to Flink."""

import argparse


def complete(flags: list[str], given: argparse.Namespace, workers: int) -> list[str]:
    """The user's Beam flags, with what they left out."""
    return ["--parallelism", str(workers), *flags]
