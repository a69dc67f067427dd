"""blender_scripts/load_reconstruction.py shows each numbered file in its own frame."""

import json

import cv2
import numpy as np
from blender_support import SCRIPTS, project, run_script

SCRIPT = SCRIPTS / "load_reconstruction.py"
CAMERA = {
    "size": [120, 90],
    "K": [[200, 0, 55], [0, 200, 47], [0, 0, 1]],
    "cam_from_world": [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 0.5], [0, 0, 0, 1]],
}


def write_ply(path, points, faces=()):
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n"
    header += "".join(f"property float {axis}\n" for axis in "xyz")
    if faces:
        header += f"element face {len(faces)}\nproperty list uchar int vertex_indices\n"
    body = np.array(points, "<f4").tobytes()
    body += b"".join(b"\3" + np.array(face, "<i4").tobytes() for face in faces)
    path.write_bytes(f"{header}end_header\n".encode() + body)


def liquid_in(picture):
    """The centroid and area of each blue patch, from left to right."""
    blue, _, red = cv2.split(cv2.imread(str(picture)).astype(int))
    _, _, stats, centroids = cv2.connectedComponentsWithStats((blue > red + 45).astype(np.uint8))
    order = np.argsort(centroids[1:, 0]) + 1
    return centroids[order], stats[order, cv2.CC_STAT_AREA]


def test_particles_meshes_and_empty_frames_are_rendered_where_they_are(tmp_path):
    particles = np.array([[-0.06, 0.03, 0], [0.07, -0.04, 0]])
    triangle = np.array([[-0.03, -0.03, 0], [0.06, -0.03, 0], [0, 0.06, 0]])
    write_ply(tmp_path / "0003.ply", particles)
    write_ply(tmp_path / "0004.ply", [])
    write_ply(tmp_path / "0005.ply", triangle, [(0, 1, 2)])
    capture = {"fps": 30, "gravity": [0, 0, -9.81], "interaction_radius": 0.05, "cameras": [CAMERA]}
    (tmp_path / "capture.json").write_text(json.dumps(capture))
    pictures, saved = tmp_path / "pictures", tmp_path / "liquid.blend"
    options = ["--capture", tmp_path / "capture.json", "--samples", 4, "--save", saved]
    run_script(SCRIPT, tmp_path, "--render", pictures, *options)

    centroids, areas = liquid_in(pictures / "0003.png")
    assert np.abs(centroids - project(CAMERA, particles)).max() < 1
    assert np.abs(np.sqrt(areas / np.pi) - 200 * 0.4 * 0.05 / 0.5).max() < 0.7
    assert len(liquid_in(pictures / "0004.png")[1]) == 0
    (centroid,), _ = liquid_in(pictures / "0005.png")
    assert np.abs(centroid - project(CAMERA, triangle).mean(0)).max() < 1
    assert saved.is_file()


def test_each_container_hides_the_liquid_where_its_pose_puts_it(tmp_path):
    triangle = np.array([[-0.03, -0.03, 0], [0.06, -0.03, 0], [0, 0.06, 0]])
    for frame in ("0000", "0001"):
        write_ply(tmp_path / f"{frame}.ply", triangle, [(0, 1, 2)])
    write_ply(tmp_path / "lid.ply", 2 * triangle + [0, 0, 0.01], [(0, 1, 2)])
    aside = np.eye(4)
    aside[0, 3] = 1
    containers = [
        {"name": "glass", "mesh": "lid.ply", "opaque": False},
        {"name": "lid", "mesh": "lid.ply", "poses": [aside.tolist(), np.eye(4).tolist()]},
    ]
    capture = {"fps": 30, "gravity": [0, 0, -9.81], "interaction_radius": 0.05, "cameras": [CAMERA]}
    (tmp_path / "capture.json").write_text(json.dumps(capture | {"containers": containers}))
    options = ["--capture", tmp_path / "capture.json", "--samples", 1]
    run_script(SCRIPT, tmp_path, "--render", tmp_path / "pictures", *options)
    assert [len(liquid_in(tmp_path / f"pictures/000{k}.png")[1]) for k in (0, 1)] == [1, 0]


def test_a_folder_without_frames_is_bad_input(tmp_path):
    assert "0000.ply" in run_script(SCRIPT, tmp_path, status=2).stderr
