"""Run in Blender: saves .blend files as a user would make them, with Blender's own operators."""

import math
import os
import sys
from pathlib import Path

import bpy

# isort: split
import bmesh  # the bpy package provides it only once bpy is imported

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "blender_scripts"))

from meniscus_blender.bpy_package import mend_mantaflow  # noqa: E402

mend_mantaflow()
folder = Path(sys.argv[sys.argv.index("--") + 1])


def fluid_cube(name, role, **placement):
    bpy.ops.mesh.primitive_cube_add(**placement)
    bpy.context.object.name = name
    modifier = bpy.context.object.modifiers.new("Fluid", "FLUID")
    modifier.fluid_type = role
    return modifier


def save(name):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / name))


bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
scene.render.resolution_x, scene.render.resolution_y, scene.render.fps = 160, 120, 10
scene.frame_end = 12
save("dry.blend")

# A drop falls in a tank 4 units wide, onto a step. A unit is half a metre.
scene.unit_settings.scale_length = 0.5
flow = fluid_cube("Drop", "FLOW", size=1.5, location=(0, 0, 2.75)).flow_settings
flow.flow_type, flow.flow_behavior = "LIQUID", "GEOMETRY"
fluid_cube("Step", "EFFECTOR", size=1, location=(1.2, 1.2, 0.6))
fluid_cube("Disabled", "EFFECTOR", size=1, location=(-1.2, 1.2, 0.6))
bpy.context.object.hide_viewport = True
fluid_cube("Paddle", "EFFECTOR", size=0.5, location=(-1.4, -1.4, 3))
for frame in (1, 12):
    bpy.context.object.location.z -= 0.2
    bpy.context.object.keyframe_insert("location", frame=frame)
domain = fluid_cube("Tank", "DOMAIN", size=2, location=(0, 0, 2)).domain_settings
bpy.context.object.scale = (2, 2, 2)
domain.cache_directory = str(folder / "cache")
domain.domain_type, domain.resolution_max, domain.cache_frame_end = "LIQUID", 16, 12
domain.use_mesh, domain.mesh_scale, domain.mesh_particle_radius = True, 1, 1.2
domain.use_collision_border_top = False

bpy.ops.object.camera_add(location=(0, -14, 2), rotation=(math.pi / 2, 0, 0))
scene.camera = bpy.context.object
scene.camera.data.stereo.interocular_distance = 1
scene.camera.data.stereo.convergence_distance = 14
scene.render.use_multiview = True
for frame in (1, 2, 3):  # leaves a cache of three frames
    scene.frame_set(frame)

scene.camera.hide_viewport = True

# Each of these would leave a file if Blender ran it.
script = bpy.data.texts.new("on_load.py")
script.write(f"open({str(folder / 'text_ran')!r}, 'w')")
script.use_module = True
bpy.context.preferences.filepaths.use_scripts_auto_execute = False
driver = scene.camera.data.driver_add("passepartout_alpha").driver
driver.expression = f"open({str(folder / 'driver_ran')!r}, 'w').tell()"
scene.frame_current = 4  # not yet cached, so that opening the file would bake it
save("tank.blend")

# An open cup slides along x at 0.1 units a frame, in a domain without walls.
bpy.data.batch_remove([bpy.data.objects[name] for name in ("Step", "Paddle", "Disabled")])
domain.cache_directory = str(folder / "cup_cache")
for side in ("left", "right", "front", "back", "bottom"):
    setattr(domain, f"use_collision_border_{side}", False)
fluid_cube("Cup", "EFFECTOR", size=2.4, location=(0, 0, 1.6))
cup = bpy.context.object
shell = bmesh.new()
shell.from_mesh(cup.data)
shell.faces.remove(max(shell.faces, key=lambda face: face.calc_center_median().z))
shell.to_mesh(cup.data)
for frame in range(1, 13):
    cup.location.x = 0.1 * (frame - 1)
    cup.keyframe_insert("location", frame=frame)
save("cup.blend")


def pool_scene(name, size):
    """A domain on z = 0 that is half full, and whose cells are 0.1 wide."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y, scene.render.fps = 80, 60, 10
    bpy.ops.object.camera_add(location=(0, 0, 9))
    scene.camera = bpy.context.object
    half = (size[0] / 2, size[1] / 2, size[2] / 2)
    flow = fluid_cube("Pool", "FLOW", scale=half).flow_settings
    flow.flow_type, flow.flow_behavior = "LIQUID", "GEOMETRY"
    domain = fluid_cube("Tank", "DOMAIN", scale=half, location=(0, 0, half[2])).domain_settings
    domain.cache_directory = str(folder / f"{name}_cache")
    domain.domain_type, domain.resolution_max = "LIQUID", round(10 * size[0])
    domain.use_mesh, domain.mesh_scale, domain.mesh_particle_radius = True, 1, 1.2
    domain.use_collision_border_top = False
    return scene, bpy.context.object, domain


def pillar(name, x, y):
    return fluid_cube(name, "EFFECTOR", scale=(0.3, 0.3, 1), location=(x, y, 0.5))


# Pillars stand in a pool. None of them is, for the bake, what the viewport shows.
scene, _, domain = pool_scene("pillars", (4.8, 3.2, 1.2))
domain.cache_frame_end = 3
pillar("Doubled later", -1.6, 0.8).id_data.modifiers.new("Array", "ARRAY").count = 2
pillar("Thick", 0.4, 0.8).effector_settings.surface_distance = 2
pillar("Off in the viewport", 1.6, 0.8).show_viewport = False
pillar("Planar", -0.6, 0).effector_settings.use_plane_init = True
kit = bpy.data.collections.new("Kit")
kit.objects.link(pillar("Instanced", -1.6, -0.8).id_data)
scene.collection.objects.unlink(bpy.context.object)
bpy.ops.object.collection_instance_add(collection="Kit", location=(1, 0, 0))
for name, x, switches in (("Keyed off", 0.6, (False, False)), ("Gate", 1.6, (True, False))):
    settings = pillar(name, x, -0.8).effector_settings
    for frame, on in zip((1, 3), switches, strict=True):
        settings.use_effector = on
        settings.keyframe_insert("use_effector", frame=frame)
    settings.use_effector = True
save("pillars.blend")

# A tank slides 0.1 a frame from frame -2, slows its time at frame 1, and is played late and slowly.
scene, tank, domain = pool_scene("timeline", (1.6, 1.2, 1.2))
domain.cache_type, domain.cache_frame_start, domain.cache_frame_offset = "ALL", -2, 3
scene.render.frame_map_new, scene.frame_end = 200, 10
for frame in range(-2, 4):
    tank.location.x, domain.time_scale = 0.1 * (frame + 2), 1 if frame < 1 else 0.5
    tank.keyframe_insert("location", frame=frame)
    domain.keyframe_insert("time_scale", frame=frame)
save("timeline.blend")
scene.camera.scale.x = -1
save("mirrored.blend")
(folder / "driver_ran").unlink(missing_ok=True)
os._exit(0)
