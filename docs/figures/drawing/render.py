"""Shaded pictures of liquid and containers, through a dataset's camera."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_rgb
from PIL import Image, ImageDraw
from scipy import ndimage

from .runs import Camera, Frame, Mesh, Reconstruction
from .style import LIQUID

SPEED_COLOURS = LinearSegmentedColormap.from_list("speed", [LIQUID, "#6fcfc0", "#ffd24a"])
TOP_SPEED = 0.6  # in m/s: the end of that scale
PARTICLE_RADIUS = 0.4  # in h, as for iou2d
VOXEL_RADIUS = 0.42  # in h: balls on a grid of h/2 then leave no gaps
SMOOTHING = 0.45  # in h: hides the truth's voxels
TOWARDS_LIGHT = np.array([-0.35, -0.6, -0.72])  # in the camera's frame
AMBIENT = 0.5
CREASE_COSINE = 0.75  # faces that meet at a sharper angle have a line between them
LINE_GREY = (140, 140, 140)


def splat(camera: Camera, points: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """For each pixel, the depth of the nearest ball and its index, which is -1 if there is none."""
    width, height = camera.size
    depth, owner = np.full(height * width, np.inf), np.full(height * width, -1)
    if len(points):
        u, v, z = camera.project(points).T[:, :, None]
        pixel_size = z / camera.K[0, 0]
        reach = int(radius / pixel_size.min()) + 1
        down, across = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, 1, -1)
        x, y = np.rint(u).astype(int) + across, np.rint(v).astype(int) + down
        squared_rise = radius**2 - ((x - u) ** 2 + (y - v) ** 2) * pixel_size**2
        hit = (squared_rise > 0) & (x >= 0) & (x < width) & (y >= 0) & (y < height)
        ball, pixel = hit.nonzero()[0], (y * width + x)[hit]
        near = z[ball, 0] - np.sqrt(squared_rise[hit])
        order = np.argsort(near)
        covered, first = np.unique(pixel[order], return_index=True)
        depth[covered], owner[covered] = near[order[first]], ball[order[first]]
    return depth.reshape(height, width), owner.reshape(height, width)


def shaded(colours: np.ndarray, normals: np.ndarray, covered: np.ndarray) -> Image.Image:
    facing = (normals @ TOWARDS_LIGHT / np.linalg.norm(normals, axis=-1)).clip(0, 1)[:, None]
    picture = np.ones((*covered.shape, 3))
    picture[covered] = colours * (AMBIENT + (1 - AMBIENT) * facing) + 0.2 * facing**12
    return Image.fromarray(np.uint8(picture.clip(0, 1) * 255))


def particles(camera: Camera, frame: Frame, h: float) -> Image.Image:
    depth, owner = splat(camera, frame.position, PARTICLE_RADIUS * h)
    covered = owner >= 0
    y, x = covered.nonzero()
    u, v, z = camera.project(frame.position)[owner[covered]].T
    pixel_size = z / camera.K[0, 0]
    normals = np.c_[(x - u) * pixel_size, (y - v) * pixel_size, depth[covered] - z]
    colours = SPEED_COLOURS(np.linalg.norm(frame.velocity, axis=1) / TOP_SPEED)[:, :3]
    return with_containers(shaded(colours[owner[covered]], normals, covered), camera, frame)


def truth(camera: Camera, frame: Frame, h: float) -> Image.Image:
    depth, owner = splat(camera, frame.true_points, VOXEL_RADIUS * h)
    covered = owner >= 0
    pixel_size = camera.project(frame.containers[0].vertices)[:, 2].mean() / camera.K[0, 0]

    def blurred(values: np.ndarray) -> np.ndarray:
        return ndimage.gaussian_filter(np.where(covered, values, 0.0), SMOOTHING * h / pixel_size)

    cover = blurred(covered)
    down, across = np.gradient(blurred(depth) / cover.clip(1e-9), pixel_size)
    inside = cover > 0.55
    normals = np.dstack([across, down, -np.ones_like(down)])[inside]
    return with_containers(shaded(np.array(to_rgb(LIQUID)), normals, inside), camera, frame)


def mask(camera: Camera, scene: Reconstruction, frame: Frame, index: int) -> Image.Image:
    """The mask of the dataset's camera `index`, of which `camera` is a crop."""
    whole_from_crop = scene.cameras[index].K @ np.linalg.inv(camera.K)
    picture = Image.fromarray(scene.mask(frame, index) * np.uint8(255))
    return picture.transform(camera.size, Image.Transform.AFFINE, whole_from_crop[:2].ravel())


def with_containers(picture: Image.Image, camera: Camera, frame: Frame) -> Image.Image:
    """Draws every container as lines, so that liquid shows inside an opaque one too."""
    pen = ImageDraw.Draw(picture)
    eye = np.linalg.inv(camera.cam_from_world)[:3, 3]
    for mesh in frame.containers:
        for ends in camera.project(mesh.vertices)[contour_edges(mesh, eye), :2]:
            pen.line(ends.ravel().tolist(), LINE_GREY)
    return picture


def contour_edges(mesh: Mesh, eye: np.ndarray) -> np.ndarray:
    """The creases and the silhouette of a closed mesh, as pairs of vertices."""
    a, b, c = mesh.vertices[mesh.triangles.T]
    normals = np.cross(b - a, c - a)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-30)
    faces_eye = (normals * (eye - a)).sum(1) > 0
    edges = np.sort(mesh.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    order = np.lexsort(edges.T)
    one, other = order[::2] // 3, order[1::2] // 3
    is_crease = (normals[one] * normals[other]).sum(1) < CREASE_COSINE
    return edges[order[::2]][is_crease | (faces_eye[one] != faces_eye[other])]
