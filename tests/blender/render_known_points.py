"""Run in Blender: renders small balls through its own cameras, and through their conversions."""

import json
import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "blender_scripts"))

from meniscus_blender import cameras, meshes, messages, shapes, stage  # noqa: E402
from meniscus_blender.masks import MaskRenderer  # noqa: E402


def ball_at(point):
    ball = shapes.ellipsoid(np.full(3, 0.16))
    return meshes.Mesh(ball.vertices + point, ball.triangles)


def render_own(name, case, balls, folder):
    """Sets the camera up as a user would, with none of the project's conversions."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    stage.use_cycles(samples=4)
    scene.render.film_transparent = True
    meshes.add_object("balls", balls)
    bpy.ops.object.camera_add(location=(1.5, -4, 2), rotation=(1.13, 0.1, 0.36))
    item = scene.camera = bpy.context.object
    item.scale = (2, 2, 2)
    targets = {"render": scene.render, "lens": item.data, "stereo": item.data.stereo}
    for target, settings in case.items():
        for key, value in settings.items():
            setattr(targets[target], key, value)
    scene.render.use_multiview = "stereo" in case
    scene.render.filepath = str(folder / name)
    bpy.ops.render.render(write_still=True)
    eyes = {"_L": "LEFT", "_R": "RIGHT"} if "stereo" in case else {"": None}
    return [cameras.from_blender(name + suffix, item, eye) for suffix, eye in eyes.items()]


def main(arguments):
    folder = Path(arguments[0])
    request = json.loads((folder / "request.json").read_text())
    balls = meshes.joined([ball_at(point) for point in request["points"]])
    found = []
    for name, case in request["cases"].items():
        found += render_own(name, case, balls, folder)
    masks = MaskRenderer([], folder).render(balls, found)
    for camera, (mask, _) in zip(found, masks, strict=True):
        stage.write_png(folder / f"{camera.name}_mask.png", mask)
    (folder / "cameras.json").write_text(json.dumps({c.name: c.manifest_entry() for c in found}))


messages.run(main)
