"""Helpers for the tests that need Blender."""

import json
import os
import subprocess
from pathlib import Path

import cv2
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = ROOT / "blender_scripts"


def run_script(script, *arguments, status=0):
    """Runs a Python file in the Blender that `meniscus simulate` would use."""
    program = os.environ.get("MENISCUS_BLENDER") or "blender"
    options = ["-b", "--factory-startup", "-t", "1", "--python-exit-code", "1", "-P"]
    settings = {"PYTHONDONTWRITEBYTECODE": "1"}
    if Path(program).name.startswith("python"):
        options = []
        settings["LD_LIBRARY_PATH"] = str(Path(program).parents[1] / "lib")  # if it is conda's
    else:
        build = Path(os.environ.get("MENISCUS_BUILD", ROOT / "build")).resolve()
        settings["LD_LIBRARY_PATH"] = str(build / "libexec/meniscus")
        settings["LD_PRELOAD"] = "late_inittab.so"
    result = subprocess.run(
        [program, *options, script, "--", *map(str, arguments)],
        capture_output=True,
        text=True,
        check=False,
        env=os.environ | settings,
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result


def read_ply(path):
    """The vertices and triangles of a binary PLY file that has nothing else."""
    header, body = Path(path).read_bytes().split(b"end_header\n", 1)
    count = int(header.split(b"element vertex ")[1].split()[0])
    faces = np.frombuffer(body[12 * count :], [("count", "u1"), ("corners", "<i4", 3)])
    return np.frombuffer(body, "<f4", 3 * count).reshape(-1, 3).astype(float), faces["corners"]


def project(camera, points):
    """Pixels of world points in a capture's camera."""
    pose = np.array(camera["cam_from_world"])
    image = (points @ pose[:3, :3].T + pose[:3, 3]) @ np.array(camera["K"]).T
    return image[:, :2] / image[:, 2:]


def silhouette(camera, vertices, triangles):
    """The pixels whose centres a triangle covers."""
    width, height = camera["size"]
    covered = np.zeros((height, width), bool)
    for corners in project(camera, vertices)[triangles]:
        low = np.clip(np.ceil(corners.min(0)), 0, camera["size"]).astype(int)
        high = np.clip(np.floor(corners.max(0)) + 1, 0, camera["size"]).astype(int)
        y, x = np.mgrid[low[1] : high[1], low[0] : high[0]]
        edges = zip(corners, np.roll(corners, -1, 0) - corners, strict=True)
        sides = np.array([(x - p[0]) * d[1] - (y - p[1]) * d[0] for p, d in edges])
        covered[y, x] |= (sides > 0).all(0) | (sides < 0).all(0)
    return covered


def holds(vertices, triangles, point):
    """Whether a closed mesh winds around the point."""
    a, b, c = np.moveaxis(vertices[triangles] - point, 1, 0)
    a, b, c = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in (a, b, c))
    angles = np.arctan2((a * np.cross(b, c)).sum(1), 1 + (a * b + b * c + c * a).sum(1))
    return angles.sum() > np.pi


def iou(a, b):
    return (a & b).sum() / (a | b).sum()


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


class Capture:
    def __init__(self, folder):
        self.folder = folder
        self.manifest = json.loads((folder / "capture.json").read_text())
        self.cameras = self.manifest["cameras"]
        self.volumes_ml = np.loadtxt(
            folder / "truth/volumes.csv", delimiter=",", skiprows=1, ndmin=2
        )[:, 1]

    def mask(self, camera, frame):
        return cv2.imread(str(self.folder / (camera["masks"] % frame)), cv2.IMREAD_GRAYSCALE) > 0

    def truth(self, frame):
        return read_ply(self.folder / (self.manifest["truth"]["meshes"] % frame))

    def samples(self, frame):
        """Positions and velocities."""
        data = (self.folder / (self.manifest["truth"]["samples"] % frame)).read_bytes()
        return np.hsplit(np.frombuffer(data.split(b"end_header\n", 1)[1], "<f4").reshape(-1, 6), 2)

    def container(self):
        return read_ply(self.folder / self.manifest["container"]["mesh"])
