"""A rival method, scored and added to a study: keep each point of a lattice that all masks cover.

The lattice fills the box around all containers, so the dataset must have at least one.

usage: python rival_method.py DATASET.h5    then: meniscus study rival_study.json -o study
"""

import json
import sys
from pathlib import Path

import numpy as np

import meniscus


def carve(scene: meniscus.Scene, frame: meniscus.Frame) -> meniscus.Liquid:
    step = scene.interaction_radius / 2
    poses = frame.container_poses or [each.world_from_container for each in scene.containers]
    boxes = []
    for container, pose in zip(scene.containers, poses, strict=True):
        assert container.vertices is not None  # a dataset's containers are meshes
        corners = container.vertices @ pose[:3, :3].T + pose[:3, 3]
        boxes.append((corners.min(0), corners.max(0)))
    low, high = np.min(boxes, axis=(0, 1)) + step / 2, np.max(boxes, axis=(0, 1))
    points = np.mgrid[tuple(map(slice, low, high, [step] * 3))].reshape(3, -1).T
    for camera, mask in zip(scene.cameras, frame.masks, strict=True):
        if mask is not None:
            seen = np.c_[points, np.ones(len(points))] @ (camera.K @ camera.cam_from_world[:3]).T
            pixel = np.rint(seen[:, :2] / seen[:, 2:]).astype(int)
            in_view = (seen[:, 2] > 0) & ((pixel >= 0) & (pixel < camera.size)).all(1)
            u, v = pixel[in_view].T
            points = points[in_view][mask[v, u]]

    # A point belongs to the first container whose box it is in; the rest are in the air.
    point_ml, unclaimed, container_ml = step**3 * 1e6, points, []
    for low, high in boxes:
        inside = ((low <= unclaimed) & (unclaimed <= high)).all(1)
        container_ml.append(inside.sum() * point_ml)
        unclaimed = unclaimed[~inside]
    volume_ml = len(points) * point_ml
    return meniscus.Liquid(
        points, volume_ml=volume_ml, container_ml=np.array(container_ml), frame=frame.index
    )


dataset = meniscus.Dataset(sys.argv[1])
if not dataset.scene.containers:
    sys.exit(f"error: {sys.argv[1]} has no container to bound the lattice")
liquids = (carve(dataset.scene, frame) for frame in dataset)
meniscus.write_run("rival.h5", dataset, liquids, method="rival")
print("iou3d", meniscus.evaluate(dataset, "rival.h5")["iou3d"])

rival = {"name": "rival", "runs": {dataset.name: "rival.h5"}}
study = {"datasets": [sys.argv[1]], "methods": ["meniscus", rival], "pictures": 1}
Path("rival_study.json").write_text(json.dumps(study))
