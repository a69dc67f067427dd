"""A small scene that NumPy and OpenCV film, so that ingest is checked against other code.

A red ball of liquid lies over a marker's table, in an open box.
"""

import json
from dataclasses import dataclass, field

import cv2
import h5py
import numpy as np
from opencv_markers import draw_marker

WIDTH, HEIGHT = 400, 300
H = 0.008
BALL, RADIUS = np.array([0.06, 0.0, 0.03]), 0.015
MARKER = {"dictionary": "4X4_50", "id": 7, "length": 0.06}
RED = {"hsv_min": [170, 100, 60], "hsv_max": [10, 255, 255]}


def pose(turn=(0, 0, 0), shift=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3] = cv2.Rodrigues(np.array(turn, float))[0]
    matrix[:3, 3] = shift
    return matrix


@dataclass
class Camera:
    name: str
    cam_from_world: np.ndarray
    K: np.ndarray = field(
        default_factory=lambda: np.array([[420.0, 0, 203], [0, 400, 147], [0, 0, 1]])
    )
    distortion: tuple = (-0.2, 0.05, 0.002, -0.001, 0.0)
    fisheye: bool = False

    def entry(self, **more):
        model = {"distortion_model": "fisheye"} if self.fisheye else {}
        return {
            "name": self.name,
            "size": [WIDTH, HEIGHT],
            "K": self.K.tolist(),
            "distortion": list(self.distortion),
            "cam_from_world": self.cam_from_world.tolist(),
            **model,
            **more,
        }

    def rays(self, fine=1):
        """The eye and the rays in the world, `fine` of them to a pixel's side."""
        grid = (np.mgrid[: HEIGHT * fine, : WIDTH * fine][::-1] + 0.5) / fine - 0.5
        pixels, terms = grid.reshape(2, -1).T[:, None].copy(), np.array(self.distortion)
        if self.fisheye:
            flat = cv2.fisheye.undistortPoints(pixels, self.K, terms)
        else:
            flat = cv2.undistortPointsIter(pixels, self.K, terms, None, None, (1, 20, 0))
        world_from_cam = np.linalg.inv(self.cam_from_world)
        rays = np.c_[flat[:, 0], np.ones(len(flat))] @ world_from_cam[:3, :3].T
        return world_from_cam[:3, 3], rays.reshape(HEIGHT * fine, WIDTH * fine, 3)

    def mask(self, centre=BALL):
        return sees_ball(*self.rays(), centre)

    def picture(self, markers=((7, None),), centre=BALL):
        """`markers` are pairs of an id and world_from_marker."""
        eye, rays = self.rays(2)
        grey = np.full(rays.shape[:2], 200, np.uint8)
        dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
        for number, placed in markers:
            marker_from_world = np.eye(4) if placed is None else np.linalg.inv(placed)
            start, along = (marker_from_world @ [*eye, 1])[:3], rays @ marker_from_world[:3, :3].T
            hit = start - along * (start[2] / along[..., 2:])
            cell = np.floor((hit[..., :2] * [1, -1] / MARKER["length"] + 0.5) * 6).astype(int)
            on = ((cell >= 0) & (cell < 6)).all(-1)
            grey[on] = draw_marker(dictionary, number, 6)[cell[on, 1], cell[on, 0]] * 0.78
        image = cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR)
        image = cv2.resize(image, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
        ball = self.mask(centre)
        image[ball] = (40, 20, 200)  # hue 177
        image[ball & (np.arange(WIDTH) % 2 == 0)] = (20, 40, 200)  # hue 3
        return image


LEFT_FROM_WORLD = pose((2.6, 0, 0), (-0.01, 0, 0.3))
RIGHT_FROM_LEFT = pose((0.01, 0.05, -0.004), (-0.06, 0.001, 0.002))
LEFT = Camera("left", LEFT_FROM_WORLD)
RIGHT = Camera("right", RIGHT_FROM_LEFT @ LEFT_FROM_WORLD, distortion=(-0.15, 0.02, 0, 0, 0.01))


def sees_ball(eye, rays, centre):
    miss = np.linalg.norm(np.cross(centre - eye, rays), axis=-1) / np.linalg.norm(rays, axis=-1)
    return miss < RADIUS


def box(low, high, lid=True):
    """Triangles as an array [n, 3, 3], facing outwards."""
    corners = np.array([[(low, high)[i >> k & 1][k] for k in range(3)] for i in range(8)], float)
    quads = [(0, 4, 6, 2), (1, 3, 7, 5), (0, 1, 5, 4), (2, 6, 7, 3), (0, 2, 3, 1), (4, 5, 7, 6)]
    return corners[[t for a, b, c, d in quads[: 5 + lid] for t in ((a, b, c), (a, c, d))]]


def write_obj(path, triangles):
    lines = [f"v {x} {y} {z}" for x, y, z in triangles.reshape(-1, 3)]
    lines += [f"f {3 * i + 1} {3 * i + 2} {3 * i + 3}" for i in range(len(triangles))]
    path.write_text("\n".join(lines))


def write_video(path, frames):
    size = frames[0].shape[1::-1]
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"FFV1"), 20, size)
    for frame in frames:
        writer.write(frame)
    writer.release()


def write_capture(folder, **keys):
    """A key that is None is left out."""
    capture = {"name": "ball", "fps": 20, "gravity": [0, 0, -9.81], "interaction_radius": H, **keys}
    path = folder / "capture.json"
    path.write_text(json.dumps({k: v for k, v in capture.items() if v is not None}, indent=1))
    return path


def write_opencv(path, **matrices):
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    for key, value in matrices.items():
        storage.write(key, value if np.isscalar(value) else np.atleast_2d(np.array(value, float)))
    storage.release()
    return path


def stereo_matrices(units_a_metre=1000):
    return {
        "M1": LEFT.K,
        "D1": LEFT.distortion,
        "M2": RIGHT.K,
        "D2": RIGHT.distortion,
        "R": RIGHT_FROM_LEFT[:3, :3],
        "T": RIGHT_FROM_LEFT[:3, 3] * units_a_metre,
        "image_width": WIDTH,
        "image_height": HEIGHT,
    }


class Dataset:
    """A dataset's arrays, decoded as docs/formats.md says."""

    def __init__(self, path):
        with h5py.File(path) as file:
            self.attrs = dict(file.attrs)
            self.arrays, self.groups = {}, {}

            def keep(name, item):
                if isinstance(item, h5py.Dataset):
                    self.arrays[name] = item[:]
                else:
                    self.groups[name] = dict(item.attrs)

            file.visititems(keep)
        self.checks = json.loads(self.attrs["provenance"]).get("checks")

    def camera(self, index):
        return self.groups[f"cameras/{index}"]

    def masks(self, index):
        width = self.camera(index)["size"][0]
        return np.unpackbits(self.arrays[f"cameras/{index}/masks"], -1)[..., :width] > 0

    def lengths(self, name):
        steps = np.cumsum(self.arrays[name], -1)
        return np.where(steps >= 1 << 30, np.inf, steps * self.attrs["length_step"])

    def distance(self, point):
        """The SDF's sample nearest to a point in the container's frame."""
        grid = self.groups["container"]
        x, y, z = np.rint((point - grid["sdf_origin"]) / grid["sdf_spacing"]).astype(int)
        return self.lengths("container/sdf")[z, y, x]

    def ball_iou(self, index, frame=0, centre=BALL):
        """Of a stored mask with the ball as the stored pinhole camera sees it."""
        camera, mask = self.camera(index), self.masks(index)[frame]
        world_from_cam = np.linalg.inv(camera["cam_from_world"])
        y, x = np.indices(mask.shape)
        rays = (
            np.dstack([x, y, 1 + 0 * x]) @ (world_from_cam[:3, :3] @ np.linalg.inv(camera["K"])).T
        )
        return iou(mask, sees_ball(world_from_cam[:3, 3], rays, centre))


def iou(a, b):
    return (a & b).sum() / (a | b).sum()
