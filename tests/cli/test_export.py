"""`meniscus export`, each format read back by another program."""

import json

import numpy as np
import open3d as o3d
import pytest
from handmade import H, grid, write_run
from scipy.spatial.distance import cdist
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader

try:
    import openvdb
except ImportError:  # its name before release 12
    import pyopenvdb as openvdb

BLOCK = grid(*[np.arange(8) * 0.6 * H] * 3)  # a cube of liquid 4.8h across
FRAMES = {
    3: np.empty((0, 3)),
    4: grid([0, 0.5 * H], [0, 0.5 * H], [0]),
    5: BLOCK,
    6: np.array([[0, 0, 0], [3 * H, 0, 0], [0.3, 0.2, -40]]),  # three drops, one far away
    7: grid([0], [0], np.arange(40) * 0.5 * H),  # a stream one particle thick
}
DROP_RADIUS = H * np.sqrt(1 - 0.5 ** (1 / 3))


@pytest.fixture
def export(meniscus, tmp_path):
    def to(form, *options, status=0):
        run = write_run(tmp_path / "run.h5", FRAMES, fps=10.0)
        meniscus("export", run, "-o", tmp_path / "out", "--format", form, *options, status=status)
        return tmp_path / "out"

    return to


def poly6(a, b):
    return 315 / (64 * np.pi * H**3) * (1 - cdist(a, b) ** 2 / H**2).clip(0) ** 3


def density_of(points):
    return poly6(points, points).sum(1)


def test_ply_particles(export):
    folder = export("ply", "--frames", "3:7", "--every", 2)
    assert sorted(path.name for path in folder.iterdir()) == ["0003.ply", "0005.ply"]
    cloud = o3d.t.io.read_point_cloud(str(folder / "0005.ply")).point
    assert np.array_equal(cloud["positions"].numpy(), np.float32(BLOCK))
    assert np.array_equal(cloud["vy"].numpy()[:, 0], np.float32(BLOCK[:, 1]) * 2)
    assert np.array_equal(cloud["id"].numpy()[:, 0], np.arange(len(BLOCK)))
    assert np.allclose(cloud["density"].numpy()[:, 0], density_of(BLOCK))


def test_vtk_series(export):
    folder = export("vtk")
    files = json.loads((folder / "particles.vtk.series").read_text())["files"]
    assert [entry["time"] for entry in files] == [0.3, 0.4, 0.5, 0.6, 0.7]
    for entry, points in zip(files, FRAMES.values(), strict=True):
        reader = vtkUnstructuredGridReader()
        reader.SetFileName(str(folder / entry["name"]))
        reader.Update()
        found, data = reader.GetOutput(), reader.GetOutput().GetPointData()
        assert found.GetNumberOfCells() == len(points)
        if len(points):
            assert np.allclose(vtk_to_numpy(found.GetPoints().GetData()), points)
            assert np.allclose(vtk_to_numpy(data.GetArray("velocity")), points * 2)
            assert np.allclose(vtk_to_numpy(data.GetArray("density")), density_of(points))
            assert list(vtk_to_numpy(data.GetArray("id"))) == list(range(len(points)))


def test_level_sets_hold_distances(export):
    folder = export("vdb")
    assert openvdb.read(str(folder / "0003.vdb"), "surface").activeVoxelCount() == 0
    block = openvdb.read(str(folder / "0005.vdb"), "surface")
    assert block.gridClass == "level set"
    assert block.getConstAccessor().getValue((6, 6, 6)) == -block.background
    drops = openvdb.read(str(folder / "0006.vdb"), "surface")
    voxels = list(drops.citerOnValues())
    places = [drops.transform.indexToWorld(voxel.min) for voxel in voxels]
    expected = cdist(places, FRAMES[6]).min(1) - DROP_RADIUS
    assert len(voxels) > 500
    assert np.abs([voxel.value for voxel in voxels] - expected).max() < 0.15 * H


def read_mesh(path):
    """The vertices, the number of separate pieces and the enclosed volume of a closed mesh."""
    mesh = o3d.io.read_triangle_mesh(str(path))
    assert mesh.is_edge_manifold(allow_boundary_edges=False)
    vertices = np.asarray(mesh.vertices)
    volume = np.linalg.det(vertices[np.asarray(mesh.triangles)]).sum() / 6
    return vertices, len(mesh.cluster_connected_triangles()[1]), volume


def test_meshes_are_closed_and_lie_where_the_colour_field_is_a_half(export):
    folder = export("mesh")
    assert b"element vertex 0\n" in (folder / "0003.ply").read_bytes()
    for frame, pieces in {4: 1, 5: 1, 6: 3, 7: 1}.items():
        vertices, found, volume = read_mesh(folder / f"{frame:04}.ply")
        colour = poly6(vertices, FRAMES[frame]) @ (1 / density_of(FRAMES[frame]))
        assert found == pieces and volume > 0
        assert np.abs(colour - 0.5).max() < 0.07
        if frame == 5:
            assert volume == pytest.approx((4.8 * H) ** 3, rel=0.1)


def test_the_grid_and_the_depth_can_be_set(export):
    def vertices_at(depth):
        options = "--spacing", 0.003, "--threshold", 0.5, "--depth", depth, "--frames", "5:6"
        return len(read_mesh(export("mesh", *options) / "0005.ply")[0])

    assert vertices_at(5) > 3 * vertices_at(4)


@pytest.mark.parametrize("options", [("--frames", "9:12"), ("--spacing", 3), ("--every", 0)])
def test_bad_options_write_nothing(export, options):
    assert not export("mesh", *options, status=2).exists()
