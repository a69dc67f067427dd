"""Small frames that show their own number, and FFmpeg to save them as cameras do."""

import subprocess

import cv2
import numpy as np
from staged import pose

SIZE = (96, 64)


def camera(name="only", size=SIZE, shift=0.0, **more):
    matrix = [[100, 0, size[0] / 2], [0, 100, size[1] / 2], [0, 0, 1]]
    place = pose(shift=(shift, 0, 0)).tolist()
    return {"name": name, "size": list(size), "K": matrix, "cam_from_world": place, **more}


def pair():
    return [camera("left"), camera("right", shift=-0.01)]


def mask(number):
    """A block whose left edge is at 8 + 2 * number, in the upper half."""
    block = np.zeros(SIZE[::-1], np.uint8)
    block[8:28, 8 + 2 * number : 24 + 2 * number] = 255
    return block


def picture(number, bgr=(30, 30, 220)):
    return np.where(mask(number)[..., None] > 0, bgr, 120).astype(np.uint8)


def numbers_in(dataset, index=0):
    return [round((np.nonzero(one)[1].mean() - 15.5) / 2) for one in dataset.masks(index)]


def times_in(dataset):
    steady = np.arange(dataset.attrs["frame_count"]) / dataset.attrs["fps"]
    return dataset.arrays.get("frames/time", steady)


def ffmpeg(*arguments, data=None):
    subprocess.run(["ffmpeg", "-v", "error", "-y", *map(str, arguments)], input=data, check=True)


def encode(path, frames, *options, rate=20):
    size = "{1}x{0}".format(*frames[0].shape)
    kind = "bgr24" if frames[0].ndim == 3 else "gray"
    source = "-f", "rawvideo", "-pix_fmt", kind, "-s", size, "-r", rate, "-i", "-"
    ffmpeg(*source, *options, path, data=b"".join(frame.tobytes() for frame in frames))


def film(path, numbers, *options, rate=20):
    """Frame k is stamped k / rate, and those that `numbers` lacks are dropped."""
    keep = "+".join(f"eq(n,{number})" for number in numbers)
    frames = [picture(number) for number in range(max(numbers) + 1)]
    dropping = "-vf", f"select='{keep}'", "-fps_mode", "passthrough", "-pix_fmt", "yuv420p"
    encode(path, frames, *dropping, *options, rate=rate)


def save(folder, images, names=None, extension="png"):
    folder.mkdir(exist_ok=True)
    for name, image in zip(names or range(len(images)), images, strict=True):
        cv2.imwrite(str(folder / f"{name}.{extension}"), image)
