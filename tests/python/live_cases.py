"""The picture in rerun, and the example of a ROS 2 node. test_package.py runs these."""

import os
import subprocess
import sys
import time
from pathlib import Path

import cv2
import numpy as np
import pytest
import tipping_jug as jug
from tipping_jug import HEIGHT, TIMES, WIDTH, K

import meniscus

NODE = Path(__file__).resolve().parents[2] / "examples/ros2_node.py"
NO_DISTORTION = np.zeros(5)


@pytest.fixture(scope="module")
def tracked():
    """The scene, its frames and their liquids."""
    camera = meniscus.Camera(K, (WIDTH, HEIGHT), np.linalg.inv(jug.pose("optical", 0)), "a/b c")
    container = meniscus.Container(**jug.JUG, world_from_container=jug.pose("jug", 0))
    scene = meniscus.Scene([camera], [container], fps=5, interaction_radius=0.01)
    frames = [
        meniscus.Frame(
            [jug.mask(now, NO_DISTORTION)],
            time=now,
            camera_poses=[jug.pose("optical", now)],
            container_poses=[jug.pose("jug", now)],
        )
        for now in TIMES[:4]
    ]
    return scene, frames, list(map(meniscus.Tracker(scene).track, frames))
