"""An empty Cycles scene that renders a window of a camera's image into an array."""

import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from . import cameras
from .cameras import Camera
from .meshes import Mesh
from .messages import BlenderError

_TARGA_HEADER = 18  # bytes


@dataclass(frozen=True)
class Window:
    """Half-open ranges of pixels, counted from the top left."""

    columns: slice
    rows: slice

    @staticmethod
    def whole(camera: Camera) -> "Window":
        return Window(slice(0, camera.size[0]), slice(0, camera.size[1]))

    @staticmethod
    def around(mesh: Mesh, camera: Camera) -> "Window | None":
        """The part of the image where the mesh can show, if there is one."""
        pixels, depths = camera.project(mesh.vertices)
        if not (depths > 0).any():
            return None
        if not (depths > 0).all():
            return Window.whole(camera)
        low = np.clip(np.floor(pixels.min(axis=0)) - 2, 0, camera.size).astype(int)
        high = np.clip(np.ceil(pixels.max(axis=0)) + 3, 0, camera.size).astype(int)
        return Window(slice(low[0], high[0]), slice(low[1], high[1])) if all(low < high) else None


class Stage:
    """Replaces Blender's whole state, so that nothing of a user's scene reaches the pictures."""

    def __init__(self, scratch: Path, samples: int) -> None:
        bpy.ops.wm.read_factory_settings(use_empty=True)
        self._file = scratch / "render.tga"
        scene = bpy.context.scene
        add_camera()
        use_cycles(samples)
        scene.cycles.max_bounces = 0
        scene.render.use_compositing = scene.render.use_sequencer = False
        scene.render.use_border = scene.render.use_crop_to_border = True
        scene.render.dither_intensity = 0
        scene.render.image_settings.file_format = "TARGA_RAW"
        scene.render.image_settings.color_mode = "RGB"

    def render(self, camera: Camera, window: Window) -> np.ndarray:
        """The window's pixels as 8-bit RGB."""
        scene = bpy.context.scene
        cameras.apply_to(camera, scene.camera)
        width, height = camera.size
        # A quarter of a pixel more gives the same edge whether Blender rounds or truncates.
        scene.render.border_min_x = (window.columns.start + 0.25) / width
        scene.render.border_max_x = (window.columns.stop + 0.25) / width
        scene.render.border_min_y = (height - window.rows.stop + 0.25) / height
        scene.render.border_max_y = (height - window.rows.start + 0.25) / height
        bpy.ops.render.render()
        bpy.data.images["Render Result"].save_render(str(self._file))

        shape = (window.rows.stop - window.rows.start, window.columns.stop - window.columns.start)
        data = self._file.read_bytes()
        self._file.unlink()
        count = 3 * shape[0] * shape[1]
        if struct.unpack_from("<HH", data, 12) != shape[::-1] or len(data) < _TARGA_HEADER + count:
            raise BlenderError(f"Blender rendered the wrong size for camera '{camera.name}'")
        pixels = np.frombuffer(data, np.uint8, count, _TARGA_HEADER).reshape(*shape, 3)
        return pixels[::-1, :, ::-1]  # Targa is BGR, from the bottom up


def add_camera() -> None:
    scene = bpy.context.scene
    scene.camera = bpy.data.objects.new("camera", bpy.data.cameras.new("camera"))
    scene.collection.objects.link(scene.camera)
    scene.camera.data.clip_start, scene.camera.data.clip_end = 1e-4, 1e6


def use_cycles(samples: int) -> None:
    """Cycles on the CPU, which needs no display, and no denoiser, which Debian's build lacks."""
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.render.use_persistent_data = True
    scene.cycles.device = "CPU"
    scene.cycles.samples = samples
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    scene.view_settings.view_transform = "Standard"


def add_sun() -> None:
    """Its shadows are sharp, and so free of noise."""
    sun = bpy.data.objects.new("sun", bpy.data.lights.new("sun", "SUN"))
    sun.data.energy, sun.data.angle = 3, 0
    sun.rotation_euler = (0.3, -0.3, 0)
    bpy.context.scene.collection.objects.link(sun)


def empty_material() -> bpy.types.Material:
    """Without nodes, and never sampled as a lamp."""
    result = bpy.data.materials.new("material")
    result.use_nodes = True
    if bpy.app.version >= (3, 5):
        result.cycles.emission_sampling = "NONE"
    else:
        result.cycles.sample_as_light = False
    result.node_tree.nodes.clear()
    return result


def glossy_node() -> str:
    return "ShaderNodeBsdfAnisotropic" if bpy.app.version >= (4, 0) else "ShaderNodeBsdfGlossy"


def material(
    colour: tuple[float, ...], glow: float, diffuse: float = 0, gloss: float = 0
) -> bpy.types.Material:
    """A sum of shaders. `glow` stands in for ambient light, without its noise or cost."""
    result = empty_material()
    nodes, links = result.node_tree.nodes, result.node_tree.links
    total = nodes.new("ShaderNodeEmission")
    total.inputs["Color"].default_value = (*(glow * c for c in colour), 1)
    for kind, tint, weight, roughness in (
        ("ShaderNodeBsdfDiffuse", colour, diffuse, 0),
        (glossy_node(), (1, 1, 1), gloss, 0.2),
    ):
        if weight:
            shader, both = nodes.new(kind), nodes.new("ShaderNodeAddShader")
            shader.inputs["Color"].default_value = (*(weight * c for c in tint), 1)
            shader.inputs["Roughness"].default_value = roughness
            links.new(total.outputs[0], both.inputs[0])
            links.new(shader.outputs[0], both.inputs[1])
            total = both
    links.new(total.outputs[0], nodes.new("ShaderNodeOutputMaterial").inputs["Surface"])
    return result


def write_png(path: Path, pixels: np.ndarray, compression: int = 3) -> None:
    """8-bit grey or RGB. Blender's own images go through floats, which takes ten times as long."""
    height, width = pixels.shape[:2]
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each starts with filter 0
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 0 if pixels.ndim == 2 else 2, 0, 0, 0),
        b"IDAT": zlib.compress(rows.tobytes(), compression),
        b"IEND": b"",
    }
    with path.open("wb") as file:
        file.write(b"\x89PNG\r\n\x1a\n")
        for kind, data in chunks.items():
            checksum = zlib.crc32(kind + data)
            file.write(struct.pack(">I", len(data)) + kind + data + struct.pack(">I", checksum))
