"""Tracks a glass as it fills, from arrays alone: no capture, no dataset and no file."""

import numpy as np
from numpy.typing import NDArray

import meniscus

RADIUS, FLOOR, RIM = 0.03, 0.005, 0.09  # the glass's inside, in metres

# A level camera, 40 cm from the glass and 5 cm above the table. The world's z is up.
camera = meniscus.Camera(
    K=np.array([[900, 0, 159.5], [0, 900, 119.5], [0, 0, 1]]),
    size=(320, 240),
    cam_from_world=np.array([[1, 0, 0, 0], [0, 0, -1, 0.05], [0, 1, 0, 0.4], [0, 0, 0, 1]]),
)
glass = meniscus.Container(profile=[[RADIUS, FLOOR], [RADIUS, RIM]], opaque=False)
scene = meniscus.Scene([camera], [glass], fps=30, interaction_radius=0.008)


def segment(ml: float) -> NDArray[np.bool_]:
    """Stands in for your camera and segmenter: the pixels whose rays meet `ml` of liquid."""
    level = FLOOR + ml * 1e-6 / (np.pi * RADIUS**2)
    v, u = np.mgrid[: camera.size[1], : camera.size[0]]
    rays = np.dstack([u, v, np.ones_like(u)]) @ np.linalg.inv(camera.K).T
    world_from_cam = np.linalg.inv(camera.cam_from_world)
    rays, eye = rays @ world_from_cam[:3, :3].T, world_from_cam[:3, 3]
    x, y, z = (eye + np.linspace(0.36, 0.44, 80)[:, None, None, None] * rays).T
    return ((np.hypot(x, y) < RADIUS) & (z > FLOOR) & (z < level)).any(-1).T


tracker = meniscus.Tracker(scene)
for time, poured in [(0, 50), (2, 100), (4, 150)]:
    liquid = tracker.track(meniscus.Frame([segment(poured)], time=time))
    print(f"poured {poured} ml, read {liquid.volume_ml:.1f} ml, {len(liquid.position)} particles")
