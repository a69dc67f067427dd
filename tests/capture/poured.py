"""A pour into a round cup, ray-cast in closed form, so that ingest's own model is not its judge."""

import cv2
import numpy as np
from staged import Camera, box

RADIUS, FLOOR, RIM, WALL = 0.035, 0.006, 0.075, 0.004
PLACE = np.array([0.05, 0.02, 0.0])
PROFILE = {"profile": [[RADIUS, FLOOR], [RADIUS, RIM]], "thickness": WALL, "sdf_resolution": 0.002}
LEVELS = (0.035, 0.045, 0.055, 0.065)


def looking_at_cup(name, eye):
    forward = PLACE + [0, 0, 0.04] - eye
    forward /= np.linalg.norm(forward)
    right = np.cross(forward, [0, 0, 1])
    right /= np.linalg.norm(right)
    matrix = np.eye(4)
    matrix[:3, :3] = right, np.cross(forward, right), forward
    matrix[:3, 3] = -matrix[:3, :3] @ eye
    focal = np.array([[640.0, 0, 203], [0, 640, 147], [0, 0, 1]])
    return Camera(name, matrix, focal, (-0.1, 0, 0, 0, 0))


CAMERAS = [
    looking_at_cup("left", np.array([-0.03, -0.14, 0.3])),
    looking_at_cup("right", np.array([0.12, -0.15, 0.3])),
]
RAYS = [camera.rays() for camera in CAMERAS]


def through_cylinder(eye, rays, centre, radius, low, high):
    """Whether each ray, which runs downwards, meets an upright cylinder."""
    start, flat = (eye - centre)[:2], rays[..., :2]
    nearest = -(flat @ start) / (flat**2).sum(-1)
    along = np.clip(nearest, (high - eye[2]) / rays[..., 2], (low - eye[2]) / rays[..., 2])
    return np.linalg.norm(start + flat * along[..., None], axis=-1) < radius


def pool(view, level, place=PLACE, opaque=True, stream=True):
    """A level pool and the stream that falls into it."""
    eye, rays = RAYS[view]
    wet = through_cylinder(eye, rays, place, RADIUS, FLOOR, level)
    if opaque:
        wet &= through_cylinder(eye, rays, place, RADIUS, RIM, RIM)
    falling = through_cylinder(eye, rays, place + [0.004, 0.012, 0], 0.003, level, 0.12)
    return wet | (falling & stream)


def heap(view, radius):
    """A ball of paste on the floor of a glass."""
    eye, rays = RAYS[view]
    centre = PLACE + [0.003, 0.002, FLOOR + radius]
    return np.linalg.norm(np.cross(centre - eye, rays), axis=-1) < radius * np.linalg.norm(
        rays, axis=-1
    )


def film(folder, draw=pool, states=LEVELS, views=2):
    """Writes draw(view, state) as masks, and returns the cameras' entries."""
    for view in range(views):
        for frame, state in enumerate(states):
            cv2.imwrite(str(folder / f"pour{view}_{frame}.png"), draw(view, state) * np.uint8(255))
    return [CAMERAS[view].entry(masks=f"pour{view}_%d.png") for view in range(views)]


def cup_triangles(floor=FLOOR):
    """The cup as a mesh with z up. With its floor at the rim, it has no hollow."""
    outer = RADIUS + WALL
    section = [(0, 0), (outer, 0), (outer, RIM), (RADIUS, RIM), (RADIUS, floor), (0, floor)]
    angles = np.arange(64) * np.pi / 32
    rings = np.array(
        [np.c_[r * np.cos(angles), r * np.sin(angles), z + 0 * angles] for r, z in section]
    )
    turned = np.roll(rings, -1, axis=1)
    halves = [(rings[:-1], turned[:-1], turned[1:]), (rings[:-1], turned[1:], rings[1:])]
    return np.concatenate([np.stack(half, -2).reshape(-1, 3, 3) for half in halves])


def plate_triangles():
    return box((-0.05, -0.05, 0), (0.05, 0.05, FLOOR))
