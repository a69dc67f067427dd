"""A pool rising in a square cup, written with h5py alone as docs/formats.md lays files out.

Everything in it is a box, so masks, depths, distances and voxels have exact formulas.
"""

import json

import h5py
import numpy as np

H = 0.01
STEP = 2.0**-16
REST_DENSITY = 3.0188 * 315 / (64 * np.pi * H**3)
WIDTH, HEIGHT = 163, 122
K = np.array([[300.0, 0, 80.2], [0, 310.0, 61.4], [0, 0, 1]])
INNER, OUTER, RIM = 0.0201, 0.0301, 0.03
WALLS = np.array(
    [
        [[-OUTER, -OUTER, -0.01], [OUTER, OUTER, 0]],
        [[-OUTER, -OUTER, -0.01], [-INNER, OUTER, RIM]],
        [[INNER, -OUTER, -0.01], [OUTER, OUTER, RIM]],
        [[-OUTER, -OUTER, -0.01], [OUTER, -INNER, RIM]],
        [[-OUTER, INNER, -0.01], [OUTER, OUTER, RIM]],
    ]
)
BOX_FACES = [[0, 1, 3], [0, 3, 2], [4, 6, 7], [4, 7, 5], [0, 4, 5], [0, 5, 1]]
BOX_FACES += [[2, 3, 7], [2, 7, 6], [0, 2, 6], [0, 6, 4], [1, 5, 7], [1, 7, 3]]


def grid(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))


def looking_at_the_cup(eye):
    forward = -np.array(eye) / np.linalg.norm(eye)
    right = np.cross(forward, [0, 0, 1])
    right /= np.linalg.norm(right)
    pose = np.eye(4)
    pose[:3, :3] = right, np.cross(forward, right), forward
    pose[:3, 3] = -pose[:3, :3] @ eye
    return pose


CAMERAS = [looking_at_the_cup([x, -0.11, 0.2]) for x in (-0.04, 0.05)]


def rays(pose):
    """The camera's centre, and each pixel's direction at a depth of 1."""
    v, u = np.mgrid[:HEIGHT, :WIDTH]
    directions = np.stack([u, v, np.ones_like(u)], -1) @ np.linalg.inv(K).T @ pose[:3, :3]
    return -pose[:3, :3].T @ pose[:3, 3], directions


def depth_of(boxes, pose):
    eye, directions = rays(pose)
    ends = (np.asarray(boxes)[:, :, None, None] - eye) / directions
    enter, leave = ends.min(1).max(-1), ends.max(1).min(-1)
    return np.where(enter < leave, enter, np.inf).min(0)


def distance_to(boxes, points):
    q = np.abs(points[:, None] - boxes.mean(1)) - (boxes[:, 1] - boxes[:, 0]) / 2
    return (np.linalg.norm(q.clip(0), axis=-1) + q.max(-1).clip(None, 0)).min(1)


def voxels_in(boxes):
    index = grid(*[np.arange(-8, 10)] * 3)
    return index[distance_to(np.asarray(boxes), (index + 0.5) * H / 2) < 0]


def differences(lengths):
    steps = np.where(np.isinf(lengths), 2**30, np.round(lengths / STEP))
    return np.diff(steps, prepend=0).astype(np.int32)


class Cup:
    """The first frame is empty. A `moving` cup slides along x and has no depth map of its own."""

    def __init__(self, frames=6, moving=False):
        self.frames, self.moving = frames, moving

    def shift(self, frame):
        return np.array([0.002 * frame * self.moving, 0, 0])

    def walls(self, frame):
        return WALLS + self.shift(frame)

    def pool(self, frame):
        level = 0.0201 * frame / (self.frames - 1)
        return np.array([[-INNER, -INNER, 0], [INNER, INNER, level]]) + self.shift(frame)

    def occlusion(self, frame, pose):
        depth = depth_of(self.walls(frame), pose)
        depth[:, 70:75] = 0  # a strip that says nothing
        return depth

    def mask(self, frame, pose):
        return depth_of([self.pool(frame)], pose) < depth_of(self.walls(frame), pose) - 1e-9

    def lattice(self, frame):
        """Particles at the centres of the true voxels."""
        return (voxels_in([self.pool(frame)]) + 0.5) * H / 2

    def write(self, path, name="cup", truth=True, dropped=()):
        events = [{"frame": 2, "label": "<b>half</b> full"}]
        with h5py.File(path, "w") as file:
            file.attrs.update(format="meniscus-dataset", format_version=1, name=name, fps=30.0)
            file.attrs.update(gravity=[0, 0, -9.81], interaction_radius=H, length_step=STEP)
            file.attrs.update(frame_count=self.frames, provenance="{}")
            file.attrs["annotations"] = json.dumps({"simulated": True, "events": events})
            for i, pose in enumerate(CAMERAS):
                camera = file.create_group(f"cameras/{i}")
                camera.attrs.update(name=f"eye{i}", size=[WIDTH, HEIGHT], K=K, cam_from_world=pose)
                masks = [self.mask(k, pose) for k in range(self.frames)]
                camera["masks"] = np.packbits(masks, axis=-1)
                camera["dropped"] = np.uint8([(k, i) in dropped for k in range(self.frames)])
                camera["occlusion"] = differences(self.occlusion(0, pose))
            self.write_container(file.create_group("container"))
            if truth:
                self.write_truth(file.create_group("truth"))
        return path

    def write_container(self, group):
        axis = np.arange(-40, 41) * 0.001
        group.attrs.update(world_from_container=np.eye(4), opaque=1, sdf_spacing=0.001)
        group.attrs.update(sdf_origin=[axis[0]] * 3, sdf_size=[len(axis)] * 3)
        if not hasattr(Cup, "sdf"):
            Cup.sdf = distance_to(WALLS, grid(axis, axis, axis)).reshape([len(axis)] * 3).T
        group["sdf"] = differences(Cup.sdf)
        group["vertices"] = np.concatenate([grid(*box.T) for box in WALLS])
        group["triangles"] = np.concatenate([np.add(BOX_FACES, 8 * i) for i in range(len(WALLS))])
        if self.moving:
            poses = np.tile(np.eye(4), (self.frames, 1, 1))
            poses[:, :3, 3] = [self.shift(k) for k in range(self.frames)]
            group["frame_poses"] = poses

    def write_truth(self, group):
        voxels = [voxels_in([self.pool(k)]) for k in range(self.frames)]
        rows = np.concatenate(voxels)
        group["runs"] = np.c_[rows, np.ones(len(rows))].astype(np.int32)
        group["offsets"] = np.cumsum([0] + [len(v) for v in voxels])
        group["volume_ml"] = [
            np.diff(self.pool(k), axis=0).prod() * 1e6 for k in range(self.frames)
        ]


def write_run(path, frames, **attributes):
    """A run with only what the format requires. `frames` maps frame numbers to positions."""
    positions = [np.reshape(points, (-1, 3)) for points in frames.values()]
    with h5py.File(path, "w") as file:
        file.attrs.update(format="meniscus-run", format_version=1)
        file.attrs.update({"interaction_radius": H, "rest_density": REST_DENSITY, **attributes})
        file["frames/index"] = list(frames)
        file["particles/offsets"] = np.cumsum([0] + [len(points) for points in positions])
        file["particles/position"] = np.concatenate(positions).astype(np.float32)
        file["particles/velocity"] = file["particles/position"][:] * 2
        file["particles/id"] = np.concatenate([np.arange(len(points)) for points in positions])
    return path
