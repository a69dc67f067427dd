"""The colours and the layout that all figures share."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

LIQUID, PALE_LIQUID, SOLID, INK = "#2b7bba", "#cfe4f5", "#b4b4b4", "#333333"
ACCENT, PALE_ACCENT = "#d95f02", "#fbdcc3"
WIDTH_INCHES, DOTS_PER_INCH = 8.4, 100
COLOURS_IN_FILE = 96  # a palette makes a PNG a third as large

matplotlib.rcParams.update(
    {
        "font.size": 10,
        "text.color": INK,
        "axes.titlesize": 10.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
    }
)


def panels(height: float, *titles: str) -> tuple[Figure, list[Axes]]:
    """A row of panels, `height` inches high."""
    figure = Figure((WIDTH_INCHES, height), DOTS_PER_INCH, layout="constrained")
    row = list(figure.subplots(1, len(titles), squeeze=False)[0])
    for axes, title in zip(row, titles, strict=True):
        axes.set_title(title)
    return figure, row


def as_sketch(axes: Axes, x: tuple[float, float], y: tuple[float, float]) -> None:
    axes.set(xlim=x, ylim=y, aspect="equal")
    axes.set_axis_off()


def label(axes: Axes, text: str, target: Any, place: tuple[float, float]) -> None:
    line = {"arrowstyle": "-", "color": INK, "linewidth": 0.7, "shrinkB": 0}
    axes.annotate(text, target, place, ha="center", va="center", arrowprops=line)


def arrow(axes: Axes, start: Any, end: Any, colour: str = INK, style: str = "->") -> None:
    shape = {"arrowstyle": style, "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=shape)


def save(figure: Figure, path: Path) -> None:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    picture.quantize(COLOURS_IN_FILE, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)
