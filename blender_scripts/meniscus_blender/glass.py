"""Glass: how it bends rays, and how the liquid's mesh meets it."""

import bpy
import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from . import stage
from .meshes import Mesh

DEPTH_LEFT = 0.02  # of a vertex's depth in the wall, so that no triangle collapses
RAY = Vector((0.013, 0.007, 1))  # askew, so that it runs along no upright wall
SEAT = 0.0003  # metres: more than a 4 mm edge of the liquid stands off a wall of 1 cm radius
CORNER_COSINE = 0.5  # faces whose normals are over 60° apart make a corner
TINT = (0.95, 0.97, 0.97, 1)  # what each face lets through, so that an empty glass shows


def is_inside(solid: BVHTree, point: Vector) -> bool:
    normal = solid.ray_cast(point, RAY)[1]
    return normal is not None and normal.dot(RAY) > 0


def pressed_out(liquid: Mesh, solid: Mesh) -> Mesh:
    """The liquid with each vertex that is inside the solid moved to the solid's surface.

    Masks would otherwise show it wider than it is.
    """
    tree = BVHTree.FromPolygons(solid.vertices.tolist(), solid.triangles.tolist())
    vertices = liquid.vertices.copy()
    for i, vertex in enumerate(map(Vector, liquid.vertices.tolist())):
        if is_inside(tree, vertex):
            vertices[i] = tree.find_nearest(vertex)[0].lerp(vertex, DEPTH_LEFT)
    return Mesh(vertices, liquid.triangles)


def seated(liquid: Mesh, solid: Mesh) -> Mesh:
    """The liquid with the vertices that touch the solid set just into it.

    A film of air between the two would reflect rays that a wet wall lets through.
    """
    tree = BVHTree.FromPolygons(solid.vertices.tolist(), solid.triangles.tolist())
    vertices, normals = liquid.vertices.copy(), np.zeros_like(liquid.vertices)
    for i, vertex in enumerate(liquid.vertices.tolist()):
        point, normal, _, _ = tree.find_nearest(vertex, SEAT)
        if point is not None:
            vertices[i], normals[i] = point - SEAT * normal, normal
    # An edge from the floor to a wall cuts their corner, so each end also goes to the other's face.
    own, other = liquid.edges()
    gap = ((vertices[own] - vertices[other]) * normals[other]).sum(axis=1, keepdims=True)
    turns = (normals[own] * normals[other]).sum(axis=1) < CORNER_COSINE
    cuts = turns & normals[own].any(axis=1) & (gap[:, 0] > 0)
    vertices[own[cuts]] -= (gap * normals[other])[cuts]
    return Mesh(vertices, liquid.triangles)


def material(index: float) -> bpy.types.Material:
    """Refracts each ray that can pass, and reflects the others.

    Cycles' own glass chooses between the two at random, which would speckle a mask.
    """
    result = stage.empty_material()
    nodes, links = result.node_tree.nodes, result.node_tree.links
    fresnel, is_total = nodes.new("ShaderNodeFresnel"), nodes.new("ShaderNodeMath")
    is_total.operation = "GREATER_THAN"
    is_total.inputs[1].default_value = 1 - 1e-4
    links.new(fresnel.outputs[0], is_total.inputs[0])
    through, back = nodes.new("ShaderNodeBsdfRefraction"), nodes.new(stage.glossy_node())
    fresnel.inputs["IOR"].default_value = through.inputs["IOR"].default_value = index
    either = nodes.new("ShaderNodeMixShader")
    links.new(is_total.outputs[0], either.inputs[0])
    for place, shader in enumerate((through, back), 1):
        shader.inputs["Color"].default_value = TINT
        shader.inputs["Roughness"].default_value = 0
        links.new(shader.outputs[0], either.inputs[place])
    links.new(either.outputs[0], nodes.new("ShaderNodeOutputMaterial").inputs["Surface"])
    return result
