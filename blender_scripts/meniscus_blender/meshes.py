"""Triangle meshes as arrays, and their way into and out of Blender and PLY files."""

from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from .messages import InputError

_PLY_FACE = np.dtype([("corners", "u1"), ("vertices", "<i4", 3)])


@dataclass(frozen=True)
class Mesh:
    vertices: np.ndarray  # [V, 3]
    triangles: np.ndarray  # [T, 3], anticlockwise seen from outside

    def __len__(self) -> int:
        return len(self.triangles)

    def transformed(self, matrix: np.ndarray) -> "Mesh":
        mirrored = np.linalg.det(matrix[:3, :3]) < 0
        return Mesh(
            self.vertices @ matrix[:3, :3].T + matrix[:3, 3],
            self.triangles[:, ::-1] if mirrored else self.triangles,
        )

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and second vertex of each triangle's three directed edges."""
        return self.triangles.ravel(), np.roll(self.triangles, -1, axis=1).ravel()

    def is_closed(self) -> bool:
        first, second = self.edges()
        count = len(self.vertices)
        return np.array_equal(np.sort(first * count + second), np.sort(second * count + first))

    def signed_volumes(self) -> np.ndarray:
        """Each triangle's share of the enclosed volume."""
        a, b, c = (self.vertices[self.triangles[:, corner]] for corner in range(3))
        return np.einsum("ij,ij->i", a, np.cross(b, c)) / 6

    def vertex_normals(self) -> np.ndarray:
        a, b, c = (self.vertices[self.triangles[:, corner]] for corner in range(3))
        sums = np.zeros_like(self.vertices)
        np.add.at(sums, self.triangles, np.cross(b - a, c - a)[:, None])
        return sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-30)

    def facing_outward(self) -> "Mesh":
        inside_out = self.signed_volumes().sum() < 0
        return Mesh(self.vertices, self.triangles[:, ::-1]) if inside_out else self


EMPTY = Mesh(np.zeros((0, 3)), np.zeros((0, 3), np.int64))


def joined(parts: list[Mesh]) -> Mesh:
    whole = EMPTY
    for part in parts:
        whole = Mesh(
            np.concatenate([whole.vertices, part.vertices]),
            np.concatenate([whole.triangles, part.triangles + len(whole.vertices)]),
        )
    return whole


def from_data(data: bpy.types.Mesh) -> Mesh:
    data.calc_loop_triangles()
    vertices = np.empty(3 * len(data.vertices), np.float32)
    triangles = np.empty(3 * len(data.loop_triangles), np.int32)
    data.vertices.foreach_get("co", vertices)
    data.loop_triangles.foreach_get("vertices", triangles)
    return Mesh(vertices.reshape(-1, 3).astype(float), triangles.reshape(-1, 3).astype(np.int64))


def world_matrix(item: bpy.types.Object) -> np.ndarray:
    """At the current frame. The object's own `matrix_world` can be left over from another."""
    return np.array(item.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world)


def from_object(item: bpy.types.Object) -> Mesh:
    """The object at the current frame, with its modifiers, in world coordinates."""
    evaluated = item.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = from_data(evaluated.to_mesh())
    evaluated.to_mesh_clear()
    return mesh.transformed(world_matrix(item))


def set_geometry(item: bpy.types.Object, mesh: Mesh, smooth: bool = False) -> None:
    item.data.clear_geometry()
    item.data.from_pydata(mesh.vertices.tolist(), [], mesh.triangles.tolist())
    item.data.polygons.foreach_set("use_smooth", [smooth] * len(mesh))
    item.data.update()


def add_object(name: str, mesh: Mesh) -> bpy.types.Object:
    item = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    bpy.context.scene.collection.objects.link(item)
    set_geometry(item, mesh)
    return item


def write_ply(path: Path, mesh: Mesh) -> None:
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(mesh.vertices)}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(mesh)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    faces = np.empty(len(mesh), _PLY_FACE)
    faces["corners"], faces["vertices"] = 3, mesh.triangles
    path.write_bytes(header.encode() + mesh.vertices.astype("<f4").tobytes() + faces.tobytes())


def read_own_ply(path: Path) -> Mesh:
    """Reads back what `write_ply` wrote, far faster than Blender 3's importer."""
    header, body = path.read_bytes().split(b"end_header\n", 1)
    count = int(header.split(b"element vertex ")[1].split()[0])
    vertices = np.frombuffer(body, "<f4", 3 * count).reshape(-1, 3)
    faces = np.frombuffer(body[vertices.nbytes :], _PLY_FACE)
    return Mesh(vertices.astype(float), faces["vertices"].astype(np.int64))


def import_file(path: Path) -> Mesh:
    """A PLY, OBJ or STL file through Blender's importers, with its axes as they are written."""
    if not path.is_file():
        raise InputError(f"the mesh {path} does not exist")
    before = set(bpy.data.objects)
    suffix, as_written = path.suffix.lower(), {"forward_axis": "Y", "up_axis": "Z"}
    try:
        if suffix == ".obj":
            bpy.ops.wm.obj_import(filepath=str(path), **as_written)
        elif suffix == ".stl":
            bpy.ops.wm.stl_import(filepath=str(path), **as_written)
        elif suffix == ".ply" and bpy.app.version >= (3, 6):
            bpy.ops.wm.ply_import(filepath=str(path), **as_written)
        elif suffix == ".ply":
            bpy.ops.import_mesh.ply(filepath=str(path))
        else:
            raise InputError(f"{path} is not a .ply, .obj or .stl file; convert it to one")
    except RuntimeError:
        raise InputError(f"Blender cannot read the mesh {path}; export it again") from None
    added = [item for item in bpy.data.objects if item not in before]
    mesh = joined([from_object(item) for item in added if item.type == "MESH"])
    bpy.data.batch_remove(added + [item.data for item in added if item.data])
    return mesh
