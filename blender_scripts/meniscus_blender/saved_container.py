"""The container of a user's .blend file: its obstacles, and the closed walls of its domain."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import bpy
import numpy as np

from . import cameras, meshes, messages, saved_effectors
from .domain_box import DomainBox
from .meshes import Mesh
from .saved_effectors import Collider


@dataclass
class _Part:
    label: str
    holder: bpy.types.Object  # whose pose it has
    shape: Callable[[], Mesh]  # at the current frame
    solid: Callable[[Mesh], Mesh]


def find(
    domain: bpy.types.Object, cell: float, frames: range, kept: range
) -> tuple[Mesh, list[np.ndarray]]:
    """The container at the first of `frames` and, if it moves, its motion from there at each.

    It has the obstacles that are switched on throughout the frames that are `kept`.
    """
    effectors = saved_effectors.find(domain)
    with saved_effectors.as_they_collide(effectors):
        parts = [
            _Part(
                f"'{item.name}'",
                item,
                partial(meshes.from_object, item),
                partial(collider.solid, item.name, cell=cell),
            )
            for item, collider in _steady_colliders(effectors, kept).items()
        ]
        label = f"'{domain.name}', with its closed walls,"
        parts.append(
            _Part(
                label, domain, lambda: meshes.joined(DomainBox(domain).closed_walls()), lambda m: m
            )
        )
        bpy.context.scene.frame_set(frames[0])
        return _rigid_body([part for part in parts if part.shape()], cell, frames)


def _steady_colliders(
    effectors: list[bpy.types.Object], frames: range
) -> dict[bpy.types.Object, Collider]:
    history: dict[bpy.types.Object, list[Collider | None]] = {item: [] for item in effectors}
    for frame in frames if effectors else ():
        bpy.context.scene.frame_set(frame)
        for item in effectors:
            history[item].append(saved_effectors.collider_of(item))
    steady = {}
    for item, states in history.items():
        changes = [frame for frame, now in zip(frames, states, strict=True) if now != states[0]]
        if changes:
            messages.warn(
                f"'{item.name}' is switched on or off, or changes its thickness, at Blender's frame"
                f" {changes[0]}: it is not in the container. Keep --frames to one side of that"
            )
        elif states[0]:
            steady[item] = states[0]
    return steady


def _rigid_body(parts: list[_Part], cell: float, frames: range) -> tuple[Mesh, list[np.ndarray]]:
    """All parts if they move as one, or else those that stand still."""
    if not parts:
        return meshes.EMPTY, []
    starts, leader = [part.shape() for part in parts], parts[0].holder
    leader_from_start = np.linalg.inv(cameras.pose_of(leader))
    poses, moving, as_one = [], set(), True
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        poses.append(cameras.pose_of(leader) @ leader_from_start)
        for i, (part, start) in enumerate(zip(parts, starts, strict=True)):
            now = part.shape()
            if not _coincide(now, start, cell):
                moving.add(i)
            as_one &= _coincide(now, start.transformed(poses[-1]), cell)
    bpy.context.scene.frame_set(frames[0])

    solids = []
    for i, (part, start) in enumerate(zip(parts, starts, strict=True)):
        if as_one or i not in moving:
            solids.append(part.solid(start))
        else:
            messages.warn(
                f"{part.label} moves: it pushes the liquid but is not in the container, which can"
                " move only as one body, with any closed walls of the domain"
            )
    return meshes.joined(solids), poses if moving and as_one else []


def _coincide(a: Mesh, b: Mesh, cell: float) -> bool:
    same_size = a.vertices.shape == b.vertices.shape
    return same_size and np.allclose(a.vertices, b.vertices, rtol=0, atol=cell / 100)
