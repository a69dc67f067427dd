"""Chooses when to tip a jug back, so that a glass ends with 60 ml, by forecasting each plan."""

import numpy as np
from numpy.typing import NDArray

import meniscus

TARGET_ML = 60
RADIUS, FLOOR, RIM = 0.03, 0.005, 0.08  # the inside of both vessels, in metres
LIP = np.array([-0.03, 0, 0.17])  # the jug turns about its lip, which is over the glass
DEGREES_PER_SECOND = 45


def jug_pose(degrees: float) -> NDArray[np.float64]:
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    pose = np.eye(4)
    pose[:3, :3] = [[c, 0, s], [0, 1, 0], [-s, 0, c]]
    pose[:3, 3] = LIP - pose[:3, :3] @ [RADIUS, 0, RIM]
    return pose


# A level camera, 40 cm away and 12 cm above the table. The world's z is up.
camera = meniscus.Camera(
    K=np.array([[400, 0, 159.5], [0, 400, 119.5], [0, 0, 1]]),
    size=(320, 240),
    cam_from_world=np.array([[1, 0, 0, 0], [0, 0, -1, 0.12], [0, 1, 0, 0.4], [0, 0, 0, 1]]),
)
profile = [[RADIUS, FLOOR], [RADIUS, RIM]]
jug = meniscus.Container(profile=profile, opaque=False, world_from_container=jug_pose(0))
glass = meniscus.Container(profile=profile, opaque=False)
tracker = meniscus.Tracker(meniscus.Scene([camera], [jug, glass], fps=30, interaction_radius=0.008))


def segment(level: float) -> NDArray[np.bool_]:
    """Stands in for your camera and segmenter: the pixels whose rays meet the jug's liquid."""
    v, u = np.mgrid[: camera.size[1], : camera.size[0]]
    rays = np.dstack([u, v, np.ones_like(u)]) @ np.linalg.inv(camera.K).T
    jug_from_cam = np.linalg.inv(camera.cam_from_world @ jug_pose(0))
    rays, eye = rays @ jug_from_cam[:3, :3].T, jug_from_cam[:3, 3]
    x, y, z = (eye + np.linspace(0.36, 0.44, 40)[:, None, None, None] * rays).T
    return ((np.hypot(x, y) < RADIUS) & (z > FLOOR) & (z < level)).any(-1).T


def poured_ml(seconds: float) -> float:
    """What the glass ends with if the jug tips for so long, and then turns back by 20°."""
    times = np.linspace(0, seconds + 0.45, 30)[1:]
    tilts = DEGREES_PER_SECOND * (seconds - abs(times - seconds))
    plan = [[jug_pose(tilt), np.eye(4)] for tilt in tilts]
    return float(tracker.forecast(times, plan)[-1].container_ml[1])


# A robot would go on tracking, and plan again from each new frame.
print(f"the jug holds {tracker.track([segment(0.055)]).container_ml[0]:.1f} ml")
early, late = 1.0, 2.0
tried = {}
for _ in range(6):
    seconds = (early + late) / 2
    tried[seconds] = poured_ml(seconds)
    early, late = (seconds, late) if tried[seconds] < TARGET_ML else (early, seconds)
seconds, ml = min(tried.items(), key=lambda plan: abs(plan[1] - TARGET_ML))
print(f"tip back after {seconds:.2f} s, at {DEGREES_PER_SECOND * seconds:.0f}°, for {ml:.1f} ml")
