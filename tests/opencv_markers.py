"""OpenCV's markers and boards, under the names that they have before its release 4.7 or since."""

import numpy as np
from cv2 import aruco

IS_OLD = not hasattr(aruco, "ArucoDetector")

draw_marker = aruco.drawMarker if IS_OLD else aruco.generateImageMarker


def draw_charuco(dictionary, side, first_id=0):
    """Nine squares by six, each of `side` pixels."""
    ids = np.arange(first_id, first_id + 27, dtype=np.int32)
    if not IS_OLD:
        return aruco.CharucoBoard((9, 6), 1, 0.6, dictionary, ids).generateImage(
            (9 * side, 6 * side)
        )
    board = aruco.CharucoBoard_create(9, 6, 1, 0.6, dictionary)
    board.setIds(ids)
    return board.draw((9 * side, 6 * side))


def detect_markers(picture, dictionary):
    if IS_OLD:
        return aruco.detectMarkers(picture, dictionary)[:2]
    return aruco.ArucoDetector(dictionary).detectMarkers(picture)[:2]
