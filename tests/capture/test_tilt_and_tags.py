"""Tilted sensors and AprilTags, against pictures that other code makes."""

import dataclasses

import cv2
import numpy as np
import pytest
from staged import LEFT, RED


def test_a_tilted_sensor_is_undistorted(ingest, meniscus, tmp_path):
    terms = (*LEFT.distortion, 0, 0, 0, 0.01, 0, -0.01, 0, 0.2, -0.25)
    tilted = dataclasses.replace(LEFT, distortion=terms)
    cv2.imwrite(str(tmp_path / "m0.png"), tilted.mask().astype("uint8") * 255)
    dataset = ingest(cameras=[tilted.entry(masks="m%d.png")], depth_hint=0.3)
    assert dataset.ball_iou(0) > 0.95
    assert "0.2 -0.25" in meniscus("info", tmp_path / "capture.json").stdout
    untilted = tilted.entry(masks="m%d.png", distortion=terms[:12])
    assert ingest(cameras=[untilted], depth_hint=0.3).ball_iou(0) < 0.85


# Tag 0 of each family, row by row, as the AprilTag library draws it. 1 is white.
OFFICIAL = {
    "APRILTAG_16h5": "0010001100011011",
    "DICT_APRILTAG_25h9": "1010101011100101111110001",
    "APRILTAG_36h10": "000111001010100100101010011010000111",
    "tag36h11": "110101011101011000101000010110000100",
}


@pytest.mark.parametrize("dictionary", OFFICIAL)
def test_an_upright_official_apriltag(ingest, tmp_path, dictionary):
    bits = np.array(list(OFFICIAL[dictionary]), "uint8")
    tag = np.pad(bits.reshape(int(len(bits) ** 0.5), -1), 1) * 255
    image = np.full((300, 400), 255, "uint8")
    image[66:234, 116:284] = cv2.resize(tag, (168, 168), interpolation=cv2.INTER_NEAREST)
    cv2.imwrite(str(tmp_path / "v0.png"), cv2.cvtColor(image, cv2.COLOR_GRAY2BGR))
    dataset = ingest(
        cameras=[{"size": [400, 300], "K": [[420, 0, 199.5], [0, 420, 149.5], [0, 0, 1]]}],
        video="v%d.png",
        marker={"dictionary": dictionary, "id": 0, "length": 0.1},
        segmentation=RED,
        depth_hint=0.25,
    )
    facing = [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 0.25], [0, 0, 0, 1]]
    assert dataset.camera(0)["cam_from_world"] == pytest.approx(np.array(facing), abs=0.02)
