"""One stereo rig, written in each format and read by `info`."""

import json

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from staged import HEIGHT, LEFT, RIGHT, RIGHT_FROM_LEFT, WIDTH, stereo_matrices, write_opencv

RIG = (LEFT, RIGHT)
R, T = RIGHT_FROM_LEFT[:3, :3], RIGHT_FROM_LEFT[:3, 3]
SIZE = f"{WIDTH}x{HEIGHT}"


def save(path, text):
    path.write_text(text)
    return path


def zed(folder):
    lines = []
    for camera in RIG:
        values = [*camera.K[[0, 1, 0, 1], [0, 1, 2, 2]], *camera.distortion]
        keys = ["fx", "FY", "cx", "cy", "k1", "k2", "p1", "p2", "K3"]
        lines += [f"[{camera.name.upper()}_CAM_HD]", *(f"{key}=9" for key in keys)]
        lines += [f"[{camera.name}_cam_vga]", *map("{} = {}".format, keys, values)]
    rx, cv, rz = cv2.Rodrigues(R)[0].ravel()
    lines += ["[STEREO]", f"BaseLine={-1000 * T[0]}", f"TY={1000 * T[1]}", f"TZ_VGA={1000 * T[2]}"]
    lines += [f"CV_VGA={cv}", f"RX_VGA={rx}", f"RZ_VGA={rz}"]
    return [save(folder / "SN1.conf", "\n".join(lines)), "--size", "672x376"]


def rectification():
    lenses = [np.array(x) for camera in RIG for x in (camera.K, camera.distortion)]
    return cv2.stereoRectify(*lenses, (WIDTH, HEIGHT), R, T)[:4]


def ros(folder):
    def matrix(name, value):
        rows, cols = np.atleast_2d(value).shape
        return f"{name}:\n  rows: {rows}\n  cols: {cols}\n  data: {np.ravel(value).tolist()}\n"

    r1, r2, p1, p2 = rectification()
    return [
        save(
            folder / f"{camera.name}.yaml",
            f"image_width: {WIDTH}\nimage_height: {HEIGHT}\ndistortion_model: plumb_bob\n"
            + matrix("camera_matrix", camera.K)
            + matrix("distortion_coefficients", camera.distortion)
            + matrix("rectification_matrix", rectify)
            + matrix("projection_matrix", project),
        )
        for camera, rectify, project in ((RIGHT, r2, p2), (LEFT, r1, p1))
    ]


def opencv_yaml(folder):
    return [write_opencv(folder / "stereo.yml", **stereo_matrices())]


def opencv_xml(folder):
    matrices = {"cameraMatrixL": LEFT.K, "distCoeffsL": LEFT.distortion, "Kr": RIGHT.K}
    matrices |= {"D_r": RIGHT.distortion, "imageSize": [WIDTH, HEIGHT]}
    r1, r2, p1, p2 = rectification()
    extrinsics = {"R1": r1, "R2": r2, "P1": p1, "P2": p2, "R": cv2.Rodrigues(R)[0], "T": T}
    return [
        write_opencv(folder / "e.xml", **extrinsics),
        write_opencv(folder / "i.xml", **matrices),
    ]


def opencv_file_a_camera(folder):
    paths = [
        write_opencv(folder / f"{name}.yml", K=camera.K, D=camera.distortion)
        for name, camera in zip("ab", RIG, strict=True)
    ]
    return [*paths, write_opencv(folder / "c.yml", rotation=R, translation=T), "--size", SIZE]


def tables(folder):
    for camera in RIG:
        np.savetxt(folder / f"calib.{camera.name}.intrinsics.txt", camera.K)
        np.savetxt(folder / f"calib.{camera.name}.distortion.txt", [camera.distortion])
    np.savetxt(folder / "calib.l2r.txt", RIGHT_FROM_LEFT)
    return [*folder.glob("calib.*"), "--size", SIZE]


def kalibr(folder, link="T_cn_cnm1"):
    text = ""
    for index, camera in enumerate(RIG):
        poses = {"T_cn_cnm1": RIGHT_FROM_LEFT, "T_imu_cam": np.linalg.inv(camera.cam_from_world)}
        text += (
            f"cam{index}:\n  camera_model: pinhole\n  distortion_model: radtan\n"
            f"  intrinsics: {camera.K[[0, 1, 0, 1], [0, 1, 2, 2]].tolist()}\n"
            f"  distortion_coeffs: {list(camera.distortion)}\n  resolution: [{WIDTH}, {HEIGHT}]\n"
            f"  {link}: {poses[link].tolist()}\n"
        )
    return [save(folder / "camchain.yaml", text)]


def kalibr_with_imu(folder):
    return kalibr(folder, "T_imu_cam")


def colmap(folder):
    lenses = images = "# a header\n"
    for number, camera in ((2, RIGHT), (1, LEFT)):
        terms = [*camera.K[[0, 1], [0, 1]], *camera.K[:2, 2] + 0.5, *camera.distortion, 0, 0, 0]
        lenses += f"{number} FULL_OPENCV {WIDTH} {HEIGHT} {' '.join(map(str, terms))}\n"
        turn = np.roll(Rotation.from_matrix(camera.cam_from_world[:3, :3]).as_quat(), 1)
        place = " ".join(map(str, [*turn, *camera.cam_from_world[:3, 3]]))
        images += f"{number} {place} {number} {camera.name} view.png\n{'1.5 2.5 -1 ' * 4}\n"
    save(folder / "cameras.txt", lenses)
    save(folder / "images.txt", images)
    return [folder]


FORMATS = [
    zed,
    ros,
    opencv_yaml,
    opencv_xml,
    opencv_file_a_camera,
    tables,
    kalibr,
    kalibr_with_imu,
    colmap,
]


@pytest.fixture
def read(meniscus):
    def run(*arguments):
        result = meniscus("info", *arguments, "--json")
        return json.loads(result.stdout)["cameras"], result.stderr

    return run


@pytest.mark.parametrize("write", FORMATS)
def test_each_format_gives_the_rig(read, tmp_path, write):
    cameras, _ = read(*write(tmp_path))
    for found, camera, place in zip(cameras, RIG, (np.eye(4), RIGHT_FROM_LEFT), strict=True):
        assert found["size"] == ([672, 376] if write is zed else [WIDTH, HEIGHT])
        assert np.array(found["K"]) == pytest.approx(camera.K)
        assert found["distortion"] == pytest.approx(camera.distortion)
        assert np.array(found["cam_from_world"]) == pytest.approx(place, abs=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("write", [zed, ros, opencv_yaml, opencv_xml, colmap])
def test_encodings_and_comments(read, tmp_path, write, encoding):
    folder = tmp_path / "étalonnage 1"
    folder.mkdir()
    arguments = write(folder)
    clean, _ = read(*arguments)
    for path in folder.iterdir():
        note = "\n<!-- réglé -->\n" if path.suffix == ".xml" else "\n# réglé\n"
        text = path.read_text().replace("\n", note, 1)
        path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read(*arguments)[0] == clean


def described(folder, **calibration):
    return save(folder / "capture.json", json.dumps({"calibration": calibration}))


def test_rectified_footage(read, tmp_path):
    paths = [path.name for path in ros(tmp_path)]
    cameras, warnings = read(described(tmp_path, path=paths, rectified=True))
    assert np.array(cameras[1]["K"]) == pytest.approx(rectification()[3][:, :3])
    assert cameras[1]["distortion"] == [0] * 5
    assert cameras[1]["cam_from_world"][0] == pytest.approx([1, 0, 0, -np.linalg.norm(T)])
    assert not warnings


def test_units_and_direction_are_not_guessed_in_silence(read, tmp_path):
    assert "read as millimetres" in read(*opencv_yaml(tmp_path))[1]
    inverse = np.linalg.inv(RIGHT_FROM_LEFT)
    matrices = {**stereo_matrices(), "R": inverse[:3, :3], "T": inverse[:3, 3] * 100}
    assert "flipped" in read(write_opencv(tmp_path / "s.yml", **matrices))[1]
    cameras, warnings = read(
        described(tmp_path, path="s.yml", units="cm", transform="left_from_right")
    )
    assert np.array(cameras[1]["cam_from_world"]) == pytest.approx(RIGHT_FROM_LEFT)
    assert not warnings


def test_fisheye_lenses(read, tmp_path):
    (path,) = kalibr(tmp_path)
    save(path, path.read_text().replace("radtan", "equidistant").replace(", 0.01]", "]"))
    assert read(path)[0][1]["distortion_model"] == "fisheye"
    write_opencv(tmp_path / "one.yml", K=LEFT.K, D=[0.1, 0, 0, 0])
    assert "fisheye" in read(tmp_path / "one.yml")[1]
    cameras, _ = read(described(tmp_path, path="one.yml", distortion_model="fisheye"))
    assert cameras[0]["distortion_model"] == "fisheye"


@pytest.mark.parametrize(
    ("write", "old", "new", "words"),
    [
        (zed, "BaseLine", "Base", "lacks Baseline"),
        (zed, "420.0", "420,0", "decimal point"),
        (zed, "_cam_vga", "_cam_fhd", "no section for an image size of 672x376"),
        (opencv_yaml, "\nT:", "\nX:", "no R and T"),
        (opencv_yaml, "image_width: 400", "image_width: 200", "another image size"),
        (opencv_yaml, "cols: 5", "cols: 8", "must hold 8 numbers"),
        (opencv_xml, "</opencv_storage>", "", "not valid XML"),
        (kalibr, "pinhole", "omni", "omni"),
        (kalibr, "cam0:", "a: &a [*a]\ncam0:", "nesting"),
        (colmap, "FULL_OPENCV", "FOV", "FOV"),
    ],
)
def test_refusals(refusal_after_edit, write, old, new, words):
    assert words in refusal_after_edit(write, old, new)
