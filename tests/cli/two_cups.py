"""The handmade cup with a second, see-through or opaque, that slides past it and into its pool.

The dataset is of version 2: it has both containers, each frame's time, and truth samples.
"""

import h5py
import numpy as np
from handmade import WALLS, Cup, depth_of

TIMES = [2.0, 2.1, 2.15, 2.4, 3.0, 3.25]


class TwoCups(Cup):
    def __init__(self, opaque=True):
        super().__init__(len(TIMES))
        self.opaque = opaque

    def place(self, frame):
        """Of the second cup."""
        return np.array([0.075 - 0.008 * frame, -0.02, 0.0102])

    def walls(self, frame):
        return np.r_[WALLS, WALLS + self.place(frame)]

    def hiding(self, frame):
        return self.walls(frame) if self.opaque else WALLS

    def occlusion(self, frame, pose):
        depth = depth_of(self.hiding(frame), pose)
        depth[:, 70:75] = 0
        return depth

    def mask(self, frame, pose):
        return depth_of([self.pool(frame)], pose) < depth_of(self.hiding(frame), pose) - 1e-9

    def samples(self, frame):
        """Positions and velocities. The first frame has none, as it has no liquid."""
        random, count = np.random.default_rng(frame), 40 if frame else 0
        position = random.uniform(*self.pool(frame), (count, 3))
        return np.float32(position), np.float32(random.normal(0, 0.02, (count, 3)))

    def write(self, path, **options):
        super().write(path, **options)
        with h5py.File(path, "r+") as file:
            file.attrs["format_version"] = 2
            file["frames/time"] = TIMES
            file.create_group("containers")
            file.copy("container", "containers/1")
            file.move("container", "containers/0")
            poses = np.tile(np.eye(4), (self.frames, 1, 1))
            poses[:, :3, 3] = [self.place(k) for k in range(self.frames)]
            file["containers/0"].attrs["name"] = "cup"
            jug = file["containers/1"]
            jug.attrs.update(name="jug", opaque=int(self.opaque), world_from_container=poses[0])
            jug["frame_poses"] = poses
            position, velocity = zip(*map(self.samples, range(self.frames)), strict=True)
            file["truth/samples/position"] = np.concatenate(position)
            file["truth/samples/velocity"] = np.concatenate(velocity)
            file["truth/samples/offsets"] = np.cumsum([0, *map(len, position)])
        return path


def add_series(run, **series):
    """Adds `frames/NAME` to a handmade run."""
    with h5py.File(run, "r+") as file:
        for name, values in series.items():
            file["frames/" + name] = values
    return run
