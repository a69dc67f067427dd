"""The square cup, before a first camera that swings a third of a turn round it."""

import h5py
import numpy as np
from handmade import CAMERAS, Cup, looking_at_the_cup

CUP = Cup()
PATH = [CAMERAS[0]] + [
    looking_at_the_cup([0.12 * np.sin(angle), -0.12 * np.cos(angle), 0.2 - 0.02 * angle])
    for angle in np.linspace(0, 1.9, CUP.frames - 1)
]


def write_swinging(path, has_arrived=False):
    """If it `has_arrived`, the camera stands at the end of its path throughout."""
    poses = [PATH[-1]] * CUP.frames if has_arrived else PATH
    with h5py.File(CUP.write(path), "r+") as file:
        camera = file["cameras/0"]
        camera["masks"][:] = np.packbits([CUP.mask(*each) for each in enumerate(poses)], axis=-1)
        camera.attrs["cam_from_world"] = poses[0]
        del camera["occlusion"], file["cameras/1/occlusion"]
        if not has_arrived:
            camera["frame_poses"] = np.linalg.inv(poses)
    return path
