"""The frames of a user's .blend file, and what changes over them that a capture holds constant."""

import bpy
import numpy as np

from . import bake, meshes, messages
from .domain_box import DomainBox
from .messages import InputError


def baked_frames(domain: bpy.types.Object) -> range:
    """The cached frames that the scene plays. Afterwards, each plays at its own number.

    A cache's offset and Time Stretching only change when a frame is shown. The liquid was baked
    against the obstacles of the frame with its own number, so the capture has those.
    """
    scene, settings = bpy.context.scene, bake.domain_settings(domain)
    offset = 0 if settings.cache_type == "REPLAY" else settings.cache_frame_offset
    old, new = scene.render.frame_map_old, scene.render.frame_map_new
    if offset:
        messages.note(f"The cache's offset of {offset} is left out: frames are as they were baked.")
    if old != new:
        messages.note("Time Stretching is left out: frames are as they were baked.")
    last = min(settings.cache_frame_end, scene.frame_end * old // new - offset)
    if last < settings.cache_frame_start:
        raise InputError("the liquid's cache covers none of the scene's time; widen its frames")
    settings.cache_frame_offset = 0
    scene.render.frame_map_old = scene.render.frame_map_new = 100
    return range(settings.cache_frame_start, last + 1)


def frame_rate(domain: bpy.types.Object, frames: range) -> float:
    """In the liquid's own time, on average. Also warns of the other things that keys change."""
    scene = bpy.context.scene
    scales, placements, gravities = [], [], []
    for frame in frames:
        scene.frame_set(frame)
        scales.append(bake.domain_settings(bake.evaluated(domain)).time_scale)
        placements.append(meshes.world_matrix(domain))
        gravities.append(DomainBox(domain).gravity())
    steps = np.array(scales[1:] or scales)  # a frame's scale is that of the step that ends at it
    if steps.mean() <= 0:
        raise InputError("the liquid's time scale is 0, so no time passes; raise it")
    rate = float(scene.render.fps / scene.render.fps_base / steps.mean())
    if np.ptp(steps) > 1e-6:
        messages.warn(
            f"the time scale is keyed, from {steps.min():.3g} to {steps.max():.3g}, but a capture"
            f" has one frame rate: it gets their mean, {rate:.4g} fps, so speeds and flows are"
            " wrong within it. Keep --frames to a stretch with one time scale"
        )
    if not np.allclose(placements, placements[0], atol=1e-6):
        messages.warn(
            f"the domain '{domain.name}' moves: Blender carries the liquid along without inertia,"
            " as no real vessel would. To shake a liquid, move an effector in a still domain"
        )
    if not np.allclose(gravities, gravities[0], atol=1e-6):
        messages.warn("gravity changes or turns with the domain: the capture has it as it starts")
    return rate
