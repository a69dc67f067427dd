"""Photographs of a board through known cameras, made with OpenCV's lens models."""

import subprocess
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

SQUARE = 0.025
BOARD = ("--board", "8x5", "--square", SQUARE)
PIXELS_A_METRE = 4000  # of a sheet


def pose(turn=(0, 0, 0), shift=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3] = cv2.Rodrigues(np.array(turn, float))[0]
    matrix[:3, 3] = shift
    return matrix


def chessboard(columns=8, rows=5):
    side = round(SQUARE * PIXELS_A_METRE)
    squares = np.indices((rows + 1, columns + 1)).sum(0) % 2 * 255
    return np.pad(np.kron(squares, np.ones((side, side))), side, constant_values=255).astype("u1")


def printed(page):
    """A PDF page as a printer would put it on paper."""
    dots_an_inch = str(PIXELS_A_METRE * 0.0254)
    picture = subprocess.check_output(["pdftoppm", "-gray", "-r", dots_an_inch, page])
    return cv2.imdecode(np.frombuffer(picture, np.uint8), cv2.IMREAD_GRAYSCALE)


def waved(count, distance=0.42, tilt=0.5, spread=0.08, seed=0):
    """Poses of a sheet, whose origin is its middle, in front of the world's origin."""
    random = np.random.default_rng(seed)
    ring = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return [
        pose(
            (tilt * np.cos(3 * at), tilt * np.sin(3 * at), random.uniform(-0.3, 0.3)),
            (spread * np.cos(at), 0.8 * spread * np.sin(at), distance * random.uniform(0.9, 1.1)),
        )
        for at in ring
    ]


@dataclass
class Camera:
    cam_from_world: np.ndarray = field(default_factory=pose)
    focal: float = 520.0
    distortion: tuple = (-0.2, 0.06, 0.001, -0.002)
    fisheye: bool = False
    size: tuple = (640, 480)

    @property
    def K(self):
        x, y = np.array(self.size) / 2 + [4, -6]
        return np.array([[self.focal, 0, x], [0, self.focal * 1.004, y], [0, 0, 1]])

    @cached_property
    def rays(self):
        """Four to a pixel."""
        grid = (np.mgrid[: self.size[1] * 2, : self.size[0] * 2][::-1] + 0.5) / 2 - 0.5
        pixels, terms = grid.reshape(2, -1).T[:, None].astype("f4"), np.array(self.distortion)
        if self.fisheye:
            flat = cv2.fisheye.undistortPoints(pixels, self.K, terms)
        else:
            flat = cv2.undistortPointsIter(pixels, self.K, terms, None, None, (1, 10, 0))
        return flat.reshape(*grid.shape[1:], 2)

    def photograph(self, sheet, world_from_sheet):
        middle = (np.array(sheet.shape[::-1]) - 1) / 2
        texels = [[PIXELS_A_METRE, 0, middle[0]], [0, PIXELS_A_METRE, middle[1]], [0, 0, 1]]
        plane = (self.cam_from_world @ world_from_sheet)[:3, [0, 1, 3]]
        where = cv2.perspectiveTransform(self.rays, texels @ np.linalg.inv(plane))
        fine = cv2.remap(sheet, where, None, cv2.INTER_LINEAR, borderValue=150)
        picture = cv2.GaussianBlur(
            cv2.resize(fine, self.size, interpolation=cv2.INTER_AREA), (0, 0), 0.6
        )
        noise = np.random.default_rng(int(picture.sum())).integers(0, 5, picture.shape, np.uint8)
        return cv2.convertScaleAbs(picture, alpha=0.8, beta=20) + noise

    def album(self, folder, sheet, poses, name="{:02}.png"):
        folder.mkdir(exist_ok=True)
        for number, placed in enumerate(poses):
            cv2.imwrite(str(folder / name.format(number)), self.photograph(sheet, placed))
        return folder

    def check(self, entry, focal=0.005):
        """The calibration's `entry` must be this camera."""
        found = np.array(entry["K"])
        assert entry["size"] == list(self.size)
        assert np.allclose(np.diag(found), np.diag(self.K), rtol=focal)
        assert np.allclose(found[:2, 2], self.K[:2, 2], atol=3)
        assert ("distortion_model" in entry) == self.fisheye
        assert abs(entry["distortion"][0] - self.distortion[0]) < 0.03
        off = np.array(entry["cam_from_world"]) @ np.linalg.inv(self.cam_from_world)
        assert np.linalg.norm(off[:3, 3]) < 0.002
        assert np.linalg.norm(cv2.Rodrigues(off[:3, :3])[0]) < 0.01
