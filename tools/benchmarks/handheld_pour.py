"""Draws a glass that fills beside a marker, filmed by a camera that shakes and swings round it."""

import json
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

WIDTH, HEIGHT, FPS, FRAMES = 960, 540, 20, 80
K = np.array([[1000, 0, 479.5], [0, 1000, 269.5], [0, 0, 1]])
GLASS = np.array([0.1, 0.03, 0])
RADIUS, FLOOR, RIM, MARKER_LENGTH = 0.033, 0.008, 0.11, 0.06


def projection(phase: float) -> NDArray[np.float64]:
    """The camera's 3×4. It is back at its start after a phase of 2π, so the video can loop."""
    angle = 0.3 * np.sin(phase)
    target = np.array([0.06, 0.02, 0.04]) + 0.004 * np.sin(np.array([7, 5, 9]) * phase)
    eye = np.array([0.06 + 0.35 * np.sin(angle), -0.35 * np.cos(angle), 0.21])
    forward = (target - eye) / np.linalg.norm(target - eye)
    right = np.cross(forward, [0, 0, 1]) / np.hypot(forward[0], forward[1])
    turn = np.array([right, np.cross(forward, right), forward])
    return np.asarray(K @ np.c_[turn, -turn @ eye])


def picture(phase: float) -> NDArray[np.uint8]:
    camera, side = projection(phase), 160
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker  # before 4.7
    marker = draw(cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_6X6_250), 0, side)
    step, half = MARKER_LENGTH / side, (side - 1) / 2
    table_from_marker = [[step, 0, -half * step], [0, -step, half * step], [0, 0, 1]]
    warp = camera[:, [0, 1, 3]] @ table_from_marker
    grey = cv2.warpPerspective(marker, warp, (WIDTH, HEIGHT), borderValue=255)
    image = cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR)

    angles = np.linspace(0, 2 * np.pi, 90)
    ring = GLASS + RADIUS * np.c_[np.cos(angles), np.sin(angles), 0 * angles]
    level = 0.05 - 0.025 * np.cos(phase)
    points = np.r_[ring + [0, 0, FLOOR], ring + [0, 0, level]] @ camera[:, :3].T + camera[:, 3]
    outline = cv2.convexHull(np.rint(points[:, :2] / points[:, 2:]).astype(np.int32))
    return np.asarray(cv2.fillConvexPoly(image, outline, (30, 30, 200)))


def write_recording(folder: Path) -> None:
    frames = b"".join(picture(2 * np.pi * k / FRAMES).tobytes() for k in range(FRAMES))
    source = f"-f rawvideo -pix_fmt bgr24 -s {WIDTH}x{HEIGHT} -r {FPS} -i - -pix_fmt yuv420p"
    command = ["ffmpeg", "-v", "error", *source.split(), str(folder / "phone.mp4")]
    subprocess.run(command, input=frames, check=True)
    place = np.eye(4)
    place[:3, 3] = GLASS
    capture = {
        "gravity": [0, 0, -9.81],
        "interaction_radius": 0.005,
        "cameras": [{"size": [WIDTH, HEIGHT], "K": K.tolist()}],
        "video": "phone.mp4",
        "marker": {"dictionary": "6X6_250", "id": 0, "length": MARKER_LENGTH},
        "segmentation": {"hsv_min": [170, 120, 60], "hsv_max": [10, 255, 255]},
        "container": {
            "profile": [[RADIUS, FLOOR], [RADIUS, RIM]],
            "opaque": False,
            "world_from_container": place.tolist(),
        },
    }
    (folder / "capture.json").write_text(json.dumps(capture))


if __name__ == "__main__":
    write_recording(Path(sys.argv[1]))
