"""Still figures from runs of the program."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from . import render
from .runs import Camera, Reconstruction
from .style import ACCENT, INK, LIQUID, PALE_LIQUID, panels

PICTURE, MARGIN = (400, 360), 8  # in pixels
MID_POUR, WAVE_AT_FAR_WALL = 0.6, 0.13  # as shares of the frames of `transfer` and `dam`


def show(axes: Axes, picture: Image.Image) -> None:
    axes.imshow(picture.convert("RGB"))
    axes.set_axis_off()


def terms(scene: Reconstruction) -> Figure:
    figure, row = panels(2.2, "Truth", "Mask, left camera", "Mask, right camera", "Particles")
    frame = scene.frame_at(MID_POUR)
    corners = np.concatenate([mesh.vertices for mesh in frame.containers])
    left, right = (camera.cropped(corners, PICTURE, MARGIN) for camera in scene.cameras)
    show(row[0], render.truth(left, frame, scene.h))
    show(row[1], render.mask(left, scene, frame, 0))
    show(row[2], render.mask(right, scene, frame, 1))
    show(row[3], render.particles(left, frame, scene.h))
    return figure


def view_from_the_side(scene: Reconstruction) -> Camera:
    """Looks along +y from a metre away, a place where the dataset has no camera."""
    points = scene.container_points()
    pose = np.eye(4)
    pose[:3, :3] = [[1, 0, 0], [0, 0, -1], [0, 1, 0]]
    pose[:3, 3] = pose[:3, :3] @ -(points.mean(0) - [0, 1, 0])
    return Camera("side", PICTURE, np.eye(3), pose).cropped(points, (400, 290), MARGIN)


def prediction(tracked: Reconstruction, stills: Reconstruction) -> Figure:
    figure, row = panels(2.3, "Truth", "From this frame's masks alone", "With prediction")
    camera = view_from_the_side(tracked)
    show(row[0], render.truth(camera, tracked.frame_at(WAVE_AT_FAR_WALL), tracked.h))
    for axes, scene in zip(row[1:], (stills, tracked), strict=True):
        show(axes, render.particles(camera, scene.frame_at(WAVE_AT_FAR_WALL), scene.h))
    return figure


def volume(scene: Reconstruction) -> Figure:
    figure, (whole, error) = panels(2.7, "The volume", "The same, less the true volume")
    time = [frame.time for frame in scene.frames]
    for axes, zero in [(whole, 0), (error, scene.true_ml)]:
        low, high = scene.low_ml - zero, scene.high_ml - zero
        axes.fill_between(time, low, high, color=PALE_LIQUID, label="range")
        axes.plot(time, scene.ml - zero, color=LIQUID, label="reported")
        axes.plot(time, scene.true_ml - zero, "--", color=ACCENT, label="true")
        axes.set(xlabel="Time, s", ylabel="ml")
    whole.legend(labelcolor=INK)
    return figure
