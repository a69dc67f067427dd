"""Runs the program, and reads its files as docs/formats.md lays them out."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np


@dataclass
class Camera:
    name: str
    size: tuple[int, int]
    K: np.ndarray
    cam_from_world: np.ndarray

    def project(self, points: np.ndarray) -> np.ndarray:
        """Rows of column, row and depth."""
        seen = transformed(self.cam_from_world, points) @ self.K.T
        return np.c_[seen[:, :2] / seen[:, 2:], seen[:, 2]]

    def cropped(self, points: np.ndarray, size: tuple[int, int], margin: int) -> "Camera":
        """The same view, zoomed and shifted so that `points` fill a picture of `size`."""
        pixels = self.project(points)[:, :2]
        zoom = ((np.array(size) - 2 * margin) / np.ptp(pixels, axis=0)).min()
        crop = np.diag([zoom, zoom, 1.0])
        crop[:2, 2] = np.array(size) / 2 - zoom * (pixels.min(0) + pixels.max(0)) / 2
        return Camera(self.name, size, crop @ self.K, self.cam_from_world)


@dataclass
class Mesh:
    vertices: np.ndarray
    triangles: np.ndarray


@dataclass
class Frame:
    time: float
    packed_masks: list[np.ndarray]
    containers: list[Mesh]  # in the world
    true_points: np.ndarray  # the centres of the true voxels
    position: np.ndarray
    velocity: np.ndarray


@dataclass
class Reconstruction:
    """A dataset beside its run."""

    h: float
    cameras: list[Camera]
    frames: list[Frame]
    true_ml: np.ndarray
    ml: np.ndarray
    low_ml: np.ndarray
    high_ml: np.ndarray

    def frame_at(self, share: float) -> Frame:
        return self.frames[round(share * (len(self.frames) - 1))]

    def mask(self, frame: Frame, camera: int) -> np.ndarray:
        width = self.cameras[camera].size[0]
        return np.unpackbits(frame.packed_masks[camera], axis=-1, count=width)

    def container_points(self) -> np.ndarray:
        """The containers' vertices, wherever they go."""
        return np.concatenate([mesh.vertices for frame in self.frames for mesh in frame.containers])


class Runner:
    def __init__(self, program: Path, datasets: Path, scratch: Path) -> None:
        self.program, self.datasets, self.scratch = program.resolve(), datasets, scratch

    def reconstruct(self, name: str, *settings: str) -> Reconstruction:
        dataset, run = self.datasets / f"{name}.h5", self.scratch / "run.h5"
        command: list[str | Path] = [self.program, "reconstruct", dataset, "-o", run]
        if subprocess.run(command + [f"--set={s}" for s in settings], check=False).returncode:
            raise SystemExit(f"{dataset} could not be reconstructed")
        with h5py.File(dataset) as dataset_file, h5py.File(run) as run_file:
            return read(dataset_file, run_file)


def transformed(pose: np.ndarray, points: np.ndarray) -> np.ndarray:
    return points @ pose[:3, :3].T + pose[:3, 3]


def read(dataset: h5py.File, run: h5py.File) -> Reconstruction:
    h = float(dataset.attrs["interaction_radius"])
    cameras = list(dataset["cameras"].values())
    containers = (
        dataset["containers"].values() if "containers" in dataset else [dataset["container"]]
    )
    frames = [
        Frame(
            k / dataset.attrs["fps"],
            [camera["masks"][k] for camera in cameras],
            [placed(container, k) for container in containers],
            (voxels_of(rows_of(dataset["truth"], "runs", k)) + 0.5) * h / 2,
            rows_of(run["particles"], "position", k),
            rows_of(run["particles"], "velocity", k),
        )
        for k in run["frames/index"]
    ]
    return Reconstruction(
        h,
        [
            Camera(a["name"], a["size"], a["K"], a["cam_from_world"])
            for a in (c.attrs for c in cameras)
        ],
        frames,
        dataset["truth/volume_ml"][:],
        *(run[f"frames/volume_{key}"][:] for key in ("ml", "low_ml", "high_ml")),
    )


def rows_of(group: h5py.Group, name: str, frame: int) -> np.ndarray:
    start, end = group["offsets"][frame : frame + 2]
    return group[name][start:end]


def voxels_of(runs: np.ndarray) -> np.ndarray:
    counts = runs[:, 3]
    voxels = np.repeat(runs[:, :3], counts, axis=0)
    voxels[:, 2] += np.arange(len(voxels)) - np.repeat(np.cumsum(counts) - counts, counts)
    return voxels


def placed(container: h5py.Group, frame: int) -> Mesh:
    moves = "frame_poses" in container
    pose = container["frame_poses"][frame] if moves else container.attrs["world_from_container"]
    return Mesh(transformed(pose, container["vertices"][:]), container["triangles"][:])
