"""Renders colour frames: the containers on a tiled table, in the light of one sun."""

import itertools
from pathlib import Path

import bpy
import numpy as np

from . import meshes, shapes
from .cameras import Camera
from .description import Colour, Filming
from .meshes import Mesh
from .scenery import Scenery
from .setup import Setup
from .stage import Stage, Window, add_sun, material

TILES = 12  # along each side of the table, which is as wide as the cameras' circle
TILE_COLOURS = (0.45, 0.42, 0.37), (0.33, 0.31, 0.28)
ROOM_COLOUR = (0.55, 0.58, 0.62)
ROOM_SIZE = 10  # in tables
VESSEL_COLOUR = (0.7, 0.76, 0.82)
PIXEL_FILTER = 1.2  # pixels; wider than this, a few samples leave edges ragged


class ColourRenderer:
    def __init__(self, setup: Setup, filming: Filming, scratch: Path) -> None:
        self._stage = Stage(scratch, filming.samples)
        bpy.context.scene.cycles.filter_width = PIXEL_FILTER
        self._scenery = Scenery(setup.containers, _matt(VESSEL_COLOUR), _matt(filming.liquid))
        for occluder in setup.occluders:
            self._scenery.add(occluder, _matt(occluder.colour))
        _add_room(setup)
        add_sun()
        for item in bpy.data.objects:
            if item.type == "MESH":
                item.visible_diffuse = False  # the glow that they would pass on is all noise

    def render(self, liquid: Mesh, cameras: list[Camera], frame: int) -> list[np.ndarray]:
        self._scenery.show(liquid, frame)
        return [self._stage.render(camera.at(frame), Window.whole(camera)) for camera in cameras]


def _matt(colour: Colour) -> bpy.types.Material:
    return material(colour, glow=0.45, diffuse=0.55)


def _add_room(setup: Setup) -> None:
    """The table lies just under the lowest point that a container ever has."""
    frames = range(setup.frame_count)
    lowest = min(v.at(frame).vertices[:, 2].min() for v in setup.containers for frame in frames)
    middle = setup.containers[0].at(0).vertices.mean(axis=0)
    eyes = [camera.position() for camera in setup.cameras + setup.scoring_cameras]
    reach = float(np.linalg.norm(eyes - middle, axis=1).max())
    tile = 2 * reach / TILES
    corner = np.array([*middle[:2] - reach, lowest - tile / 100])  # apart from a glass's foot
    square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    for parity, colour in enumerate(TILE_COLOURS):
        tiles = [
            Mesh(corner + tile * (square + (x, y, 0)), np.array([[0, 1, 2], [0, 2, 3]]))
            for x, y in itertools.product(range(TILES), repeat=2)
            if (x + y) % 2 == parity
        ]
        meshes.add_object("table", meshes.joined(tiles)).data.materials.append(_matt(colour))
    half = ROOM_SIZE * reach
    room = meshes.add_object("room", shapes.box(middle - half, middle + half))
    room.data.materials.append(material(ROOM_COLOUR, glow=1))
    room.visible_shadow = False
