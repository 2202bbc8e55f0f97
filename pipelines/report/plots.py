"""The report's plots, as SVG. Text stays text, so the browser supplies the fonts."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from cixing.models.evaluation.breakdown import Row

# Safe for colour blindness.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cixing",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
}


def _axes(width: float) -> Any:
    return Figure((width, 2.3), layout="constrained").subplots()


def _svg(axes: Any) -> str:
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # Matplotlib's font only measures the text
        axes.figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return text.getvalue()[text.getvalue().index("<svg") :]


def bars(rows: Sequence[Row], label: str, counts: bool = False) -> str:
    """Each model's error rate in each row, or its number of errors."""
    with matplotlib.rc_context(_STYLE):
        axes = _axes(9.6 if counts else 4.6)
        errors = np.array([row.errors for row in rows]).T
        heights = errors if counts else 100 * errors / [row.words for row in rows]
        for number, height in enumerate(heights):
            offset = (number + 0.5) * 0.8 / len(errors) - 0.4
            axes.bar(np.arange(len(rows)) + offset, height, 0.8 / len(errors))
        axes.set_xticks(range(len(rows)), [row.name for row in rows])
        axes.set(xlabel=label, ylabel="errors" if counts else "error rate, %")
        return _svg(axes)


def reliability(calibrations: Sequence[Any]) -> str:
    """Accuracy against confidence. A point's area grows with its number of words."""
    with matplotlib.rc_context(_STYLE):
        axes = _axes(4.6)
        axes.plot([0, 100], [0, 100], color="#bbbbbb", linewidth=1, zorder=0)
        for calibration in calibrations:
            x, y, words = (
                [b[key] for b in calibration["bins"]] for key in ("confidence", "accuracy", "words")
            )
            axes.scatter(
                x, y, 6 + 150 * np.sqrt(np.divide(words, sum(words))), alpha=0.75, clip_on=False
            )
        axes.set(xlabel="confidence, %", ylabel="accuracy, %", xlim=(0, 100), ylim=(0, 100))
        return _svg(axes)
