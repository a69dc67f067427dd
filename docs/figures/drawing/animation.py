"""The README's animation: simulated liquid, one of its masks, and the reconstruction."""

from pathlib import Path

import numpy as np
from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

from . import render
from .runs import Reconstruction
from .style import INK

PANEL, MARGIN, TEXT_HEIGHT = (280, 230), 6, 26  # in pixels
PLAYED_SHARE = 0.8  # little moves in the rest of a dataset
SLOWDOWN = 2.1  # so that a frame at 30 fps lasts a whole number of a GIF's hundredths
LAST_FRAME_MS = 700
COLOURS = 44  # the file's size grows with them


def pictures_of(scene: Reconstruction) -> list[Image.Image]:
    camera = scene.cameras[0].cropped(scene.container_points(), PANEL, MARGIN)
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), 14)
    width, height = PANEL
    pictures = []
    for k, frame in enumerate(scene.frames[: round(PLAYED_SHARE * len(scene.frames))]):
        columns = [
            (
                "Simulated liquid",
                render.truth(camera, frame, scene.h),
                f"{scene.true_ml[k]:.0f} ml",
            ),
            (
                f"Input: masks from {len(scene.cameras)} cameras",
                render.mask(camera, scene, frame, 0),
                f"{frame.time:.2f} s",
            ),
            (
                "Output: particles (yellow is fast)",
                render.particles(camera, frame, scene.h),
                f"{scene.ml[k]:.0f} ml, likely {scene.low_ml[k]:.0f} to {scene.high_ml[k]:.0f}",
            ),
        ]
        picture = Image.new("RGB", (len(columns) * width, height + 2 * TEXT_HEIGHT), "white")
        pen = ImageDraw.Draw(picture)
        for i, (title, panel, caption) in enumerate(columns):
            picture.paste(panel, (i * width, TEXT_HEIGHT))
            middle = (i + 0.5) * width
            pen.text((middle, TEXT_HEIGHT / 2), title, INK, font, "mm")
            pen.text((middle, height + 1.5 * TEXT_HEIGHT), caption, INK, font, "mm")
        pictures.append(picture)
    return pictures


def save_gif(scenes: list[Reconstruction], path: Path) -> None:
    pictures, durations = [], []
    for scene in scenes:
        played = pictures_of(scene)
        step_ms = round(1000 * SLOWDOWN * (scene.frames[1].time - scene.frames[0].time))
        pictures += played
        durations += [step_ms] * (len(played) - 1) + [LAST_FRAME_MS]
    # With one palette, a GIF stores only the box that changes from frame to frame.
    sample = Image.fromarray(np.vstack([np.asarray(picture) for picture in pictures[::6]]))
    palette = sample.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)
