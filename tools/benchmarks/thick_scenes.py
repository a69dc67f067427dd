"""Captures of thick liquid on a plate, drawn by seed and simulated by lubrication theory.

A layer of height H obeys ∂H/∂t = g/12ν·∇²H⁴ (Huppert, 1982). Even seeds pour a thread that obeys
Trouton's equation, and odd ones let a few lumps slump. None of it uses the engine's solver.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

GRAVITY = 9.81
HALF_SIDE = 0.08  # of the plate, in m
CELLS = 64
CELL = 2 * HALF_SIDE / CELLS
FINER = 8  # outlines are traced on a grid this much finer
SIZE, FOCAL_LENGTH = (640, 480), 900.0
FRAMES = 40
SUBPIXEL_BITS = 4


@dataclass
class Scene:
    viscosity: float  # in m²/s
    seconds: float
    flow: float  # in m³/s, for the first three quarters of the time
    lumps: Floats  # the heights at the start
    tap_height: float
    tap_speed: float  # where the thread lands, as a share of a free fall's
    poses: list[Floats]  # cam_from_world


def look_at(azimuth: float, elevation: float) -> Floats:
    back = np.array([np.sin(azimuth), -np.cos(azimuth), np.tan(elevation)]) * np.cos(elevation)
    right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
    rotation = np.array([right, np.cross(-back, right), -back])
    pose = np.eye(4)
    pose[:3] = np.c_[rotation, -rotation @ (0.32 * back + [0, 0, 0.02])]
    return pose


def draw_scene(seed: int) -> Scene:
    random = np.random.default_rng(seed)
    viscosity = 10 ** random.uniform(-2.7 if seed % 2 == 0 else -2, -1.2)  # no inertia
    elevation, apart = np.radians(random.uniform([15, 15], [40, 60]))
    poses = [look_at(side * apart / 2, elevation) for side in (-1, 1)]
    lumps = np.zeros((CELLS, CELLS))
    volume = random.uniform(25e-6, 50e-6)
    # The time in which that volume spreads to about 45 mm.
    seconds = float(3 * viscosity * (0.045 / 0.894) ** 8 / (GRAVITY * volume**3))
    if seed % 2 == 0:
        seconds = float(np.clip(3 * seconds, 2, 10))
        tap = random.uniform([0.05, 0.2], [0.08, 0.5])
        return Scene(viscosity, seconds, volume / (0.75 * seconds), lumps, tap[0], tap[1], poses)
    x, y = np.meshgrid(*[(np.arange(CELLS) + 0.5) * CELL - HALF_SIDE] * 2)
    for _ in range(random.integers(1, 4)):
        centre, radii = random.uniform(-0.012, 0.012, 2), random.uniform(0.018, 0.03, 2)
        inside = 1 - ((x - centre[0]) / radii[0]) ** 2 - ((y - centre[1]) / radii[1]) ** 2
        lumps = np.maximum(lumps, random.uniform(0.6, 1) * np.sqrt(np.maximum(inside, 0)))
    lumps *= volume / (lumps.sum() * CELL**2)
    return Scene(viscosity, min(seconds, 10), 0, lumps, 0, 0, poses)


def heights(scene: Scene) -> Iterator[tuple[Floats, bool]]:
    """Each frame's layer, and whether the tap runs."""
    layer = scene.lumps.copy()
    middle = slice(CELLS // 2 - 2, CELLS // 2 + 2)
    rate = GRAVITY / (12 * scene.viscosity * CELL**2)
    for frame in range(FRAMES):
        is_pouring = scene.flow > 0 and frame < 0.75 * FRAMES
        left = scene.seconds / FRAMES
        while left > 0 and (frame > 0 or is_pouring):
            step = min(left, 0.05 / (rate * max(layer.max(), 0.01) ** 3))
            layer += step * rate * cv2.Laplacian(layer**4, cv2.CV_64F)
            layer[middle, middle] += is_pouring * step * scene.flow / (16 * CELL**2)
            left -= step
        yield layer, is_pouring


def thread(scene: Scene, foot: float) -> tuple[Floats, Floats]:
    """Heights and radii. With no tension where it lands, σ′ = v′ − g/v for σ = 3ν·v′/v."""
    levels, step = np.linspace(foot, scene.tap_height, 400, retstep=True)
    # It has half the thickness of its nozzle or more, so a thicker liquid lands more slowly.
    drop = scene.tap_height - 0.012
    speed = min(np.sqrt(2 * GRAVITY * drop), GRAVITY * drop**2 / (3 * scene.viscosity))
    speed, tension, speeds = speed * scene.tap_speed, 0.0, []
    for _ in levels:
        speeds.append(speed)
        slowing = tension * speed / (3 * scene.viscosity)
        speed, tension = speed - step * slowing, tension + step * (GRAVITY / speed - slowing)
        if speed < speeds[0] / 5:
            break
    return levels[: len(speeds)], np.sqrt(scene.flow / (np.pi * np.array(speeds)))


def slices(layer: Floats) -> Iterator[Floats]:
    """Level outlines of a layer, as points in the world. H³ falls evenly towards its edge."""
    cubed = cv2.resize(layer**3, None, fx=FINER, fy=FINER, interpolation=cv2.INTER_CUBIC)
    edge = 0.3 * layer.max()  # the grid smears the steep front, which is lower than this
    for level in np.linspace(0, layer.max(), 40, endpoint=False):
        inside = (cubed > max(level, edge) ** 3).astype(np.uint8)
        for line in cv2.findContours(inside, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            flat = (line[:, 0] + 0.5) * CELL / FINER - HALF_SIDE
            yield np.c_[flat, np.full(len(flat), level)]


def mask_of(outlines: list[Floats], pose: Floats) -> NDArray[np.uint8]:
    mask = np.zeros((2 * SIZE[1], 2 * SIZE[0]), np.uint8)  # filling widens by half a pixel
    for points in outlines:
        seen = points @ pose[:3, :3].T + pose[:3, 3]
        pixels = 2 * FOCAL_LENGTH * seen[:, :2] / seen[:, 2:] + SIZE - 1
        corners = np.round(pixels * 2**SUBPIXEL_BITS).astype(np.int32)
        cv2.fillPoly(mask, [corners], 255, shift=SUBPIXEL_BITS)
    return mask[::2, ::2]


def write_capture(scene: Scene, folder: Path) -> list[float]:
    """Writes `folder`/capture.json, and returns each frame's true ml."""
    folder.mkdir(parents=True)
    turn = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    true_ml = []
    for frame, (layer, is_pouring) in enumerate(heights(scene)):
        outlines, volume = list(slices(layer)), layer.sum() * CELL**2
        if is_pouring:
            levels, radii = thread(scene, 0.95 * layer.max())
            volume += np.pi * (radii**2).sum() * (levels[1] - levels[0])
            for level, radius in zip(levels[::2], radii[::2], strict=True):
                outlines.append(np.c_[radius * np.cos(turn), radius * np.sin(turn), [level] * 24])
        for camera, pose in enumerate(scene.poses):
            cv2.imwrite(str(folder / f"{camera}_{frame:02}.png"), mask_of(outlines, pose))
        true_ml.append(1e6 * volume)

    side = (-HALF_SIDE, HALF_SIDE)
    lines = [f"v {x} {y} {z}" for z in (-0.008, 0) for y in side for x in side]
    lines += [f"f {' '.join(face)}" for face in ("1342", "5687", "1265", "2486", "4378", "3157")]
    (folder / "plate.obj").write_text("\n".join(lines) + "\n")
    lens = [[FOCAL_LENGTH, 0, (SIZE[0] - 1) / 2], [0, FOCAL_LENGTH, (SIZE[1] - 1) / 2], [0, 0, 1]]
    capture = {
        "simulated": True,
        "fps": FRAMES / scene.seconds,
        "gravity": [0, 0, -GRAVITY],
        "interaction_radius": 0.004,
        "container": {"mesh": "plate.obj", "sdf_resolution": 0.002},
        "cameras": [
            {"size": SIZE, "K": lens, "cam_from_world": pose.tolist(), "masks": f"{k}_%02d.png"}
            for k, pose in enumerate(scene.poses)
        ],
    }
    (folder / "capture.json").write_text(json.dumps(capture))
    return true_ml
