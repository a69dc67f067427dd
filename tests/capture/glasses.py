"""Three clear glasses that stand partly behind each other, drawn by seed. One of them fills."""

import cv2
import numpy as np
from counted import save
from staged import pose

SIZE, FPS, FRAMES, FLOOR = (480, 360), 10, 12, 0.006
K = np.array([[700.0, 0, 239.5], [0, 700, 179.5], [0, 0, 1]])
FINE = 4  # bits of a pixel that a drawn corner keeps


def camera_at(elevation, azimuth):
    """It looks at the middle of the glasses from 0.5 m."""
    turn = pose((np.pi / 2 + elevation, 0, 0)) @ pose((0, 0, -azimuth))
    return pose(shift=(0, 0, 0.5)) @ turn @ pose(shift=(0, 0, -0.05))


class Glasses:
    def __init__(self, seed):
        dice = np.random.default_rng(seed)
        self.radii, self.rims = dice.uniform(0.026, 0.034, 3), dice.uniform(0.09, 0.12, 3)
        # From the first camera, each hides a quarter to two thirds of its neighbour's width.
        apart = dice.uniform(0.02, 0.045, 2)
        self.places = np.c_[[-apart[0], 0, apart[1]], dice.permutation([-0.08, 0, 0.08]), [0] * 3]
        first = dice.uniform(0.15, 0.85, 3) * (dice.random(3) > 0.15)
        last, filling = first.copy(), dice.integers(3)
        first[filling], last[filling] = np.sort(dice.uniform(0.15, 0.85, 2))
        last[filling] = min(last[filling], first[filling] + 0.3)
        self.depths = np.linspace(first, last, FRAMES) * (self.rims - FLOOR)
        self.ml = np.pi * self.radii**2 * self.depths * 1e6
        elevation = np.radians(dice.uniform(0, 25))
        self.cameras = [camera_at(elevation, 0.2 * k) for k in range(dice.integers(1, 3))]

    def mask(self, camera, depths):
        mask, angles = np.zeros(SIZE[::-1], "uint8"), np.linspace(0, 2 * np.pi, 90)
        for place, radius, depth in zip(self.places, self.radii, depths, strict=True):
            ring = place + radius * np.c_[np.cos(angles), np.sin(angles), 0 * angles]
            points = np.r_[ring + [0, 0, FLOOR], ring + [0, 0, FLOOR + depth]]
            seen = (points @ camera[:3, :3].T + camera[:3, 3]) @ K.T
            outline = cv2.convexHull(np.int32(seen[:, :2] / seen[:, 2:] * 2**FINE))
            if depth > 0:
                cv2.fillConvexPoly(mask, outline, 255, shift=FINE)
        return mask

    def film(self, folder):
        """Writes the masks, and returns the capture's keys."""
        cameras = []
        for k, camera in enumerate(self.cameras):
            save(folder / f"eye{k}", [self.mask(camera, depths) for depths in self.depths])
            lens = {"size": SIZE, "K": K.tolist(), "cam_from_world": camera.tolist()}
            cameras.append({"name": f"eye{k}", "masks": f"eye{k}", **lens})
        containers = [
            {
                "name": f"glass{k}",
                "profile": [[self.radii[k], FLOOR], [self.radii[k], self.rims[k]]],
                "thickness": 0.004,
                "sdf_resolution": 0.002,
                "opaque": False,
                "world_from_container": pose(shift=self.places[k]).tolist(),
            }
            for k in range(3)
        ]
        return {"fps": FPS, "cameras": cameras, "containers": containers}
