"""Takes the liquid out of see-through walls, where masks would show it wider than it is."""

from mathutils import Vector
from mathutils.bvhtree import BVHTree

from .meshes import Mesh

DEPTH_LEFT = 0.02  # of a vertex's depth in the wall, so that no triangle collapses
RAY = Vector((0.013, 0.007, 1))  # askew, so that it runs along no upright wall


def pressed_out(liquid: Mesh, solid: Mesh) -> Mesh:
    """The liquid with each vertex that is inside the solid moved to the solid's surface."""
    tree = BVHTree.FromPolygons(solid.vertices.tolist(), solid.triangles.tolist())
    vertices = liquid.vertices.copy()
    for i, vertex in enumerate(map(Vector, liquid.vertices.tolist())):
        normal = tree.ray_cast(vertex, RAY)[1]
        if normal is not None and normal.dot(RAY) > 0:
            vertices[i] = tree.find_nearest(vertex)[0].lerp(vertex, DEPTH_LEFT)
    return Mesh(vertices, liquid.triangles)
