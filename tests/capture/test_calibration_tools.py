"""The stereo rig of test_calibrations, as further tools write it."""

import gzip
import json
import pickle
import struct

import cv2
import numpy as np
import pytest
import scipy.io
from scipy.spatial.transform import Rotation
from staged import HEIGHT, LEFT, RIGHT, RIGHT_FROM_LEFT, WIDTH, stereo_matrices, write_opencv
from test_calibrations import RIG, SIZE, R, T, described, rectification, save, zed


def save_json(path, value):
    return save(path, json.dumps(value, indent=1, default=np.ndarray.tolist))


def matlab_pair(since_2022=False):
    pair = {"WorldUnits": "millimeters"}
    for number, camera in enumerate(RIG, 1):
        k1, k2, p1, p2, k3 = camera.distortion
        matrix = camera.K + [[0, 0, 1], [0, 0, 1], [0, 0, 0]]
        pair[f"CameraParameters{number}"] = {
            **({"K": matrix} if since_2022 else {"IntrinsicMatrix": matrix.T}),
            "RadialDistortion": [k1, k2, k3] if k3 else [k1, k2],
            "TangentialDistortion": [p1, p2],
            "ImageSize": [HEIGHT, WIDTH],
            "ReprojectionErrors": np.zeros((54, 2, 3)),
        }
    if since_2022:
        return pair | {"WorldUnits": "in", "PoseCamera2": {"R": R, "Translation": T / 0.0254}}
    return pair | {"RotationOfCamera2": R.T, "TranslationOfCamera2": 1000 * T}


def matlab_json(folder):
    return [save_json(folder / "stereo.json", matlab_pair())]


def matlab_json_since_2022(folder):
    return [save_json(folder / "stereo.json", matlab_pair(since_2022=True))]


def matlab_struct(folder):
    scipy.io.savemat(folder / "stereo.mat", {"s": matlab_pair()}, do_compression=True)
    return [folder / "stereo.mat"]


def bouguet(folder):
    results = {"om": cv2.Rodrigues(R)[0], "R": R, "T": 1000 * T, "nx": WIDTH, "ny": HEIGHT}
    for camera in RIG:
        lens = {"fc": camera.K.diagonal()[:2], "cc": camera.K[:2, 2], "kc": camera.distortion}
        results |= {f"{key}_{camera.name}": value for key, value in lens.items()}
    scipy.io.savemat(folder / "Calib_Results_stereo.mat", results)
    return [folder / "Calib_Results_stereo.mat"]


def numpy_archive(folder):
    arrays = stereo_matrices() | {"R": np.asfortranarray(R), "map_x": np.zeros((HEIGHT, WIDTH))}
    np.savez_compressed(folder / "stereo.npz", **arrays, notes={"by": "a test"})
    return [folder / "stereo.npz"]


def numpy_arrays(folder):
    for camera in RIG:
        np.save(folder / f"K_{camera.name}.npy", camera.K.astype("float32"))
        np.save(folder / f"dist_{camera.name}.npy", [camera.distortion])
    np.save(folder / "R.npy", R)
    np.save(folder / "T.npy", T)
    return [*folder.glob("*.npy"), "--size", SIZE]


def nerfstudio(folder):
    frames = [
        {
            "file_path": f"images/{camera.name}.png",
            "transform_matrix": np.linalg.inv(camera.cam_from_world) @ np.diag([1, -1, -1, 1]),
            **dict(zip(["k1", "k2", "p1", "p2", "k3"], camera.distortion, strict=True)),
        }
        for camera in RIG
    ]
    (fx, _, cx), (_, fy, cy), _ = LEFT.K
    lens = {"fl_x": fx, "fl_y": fy, "cx": cx + 0.5, "cy": cy + 0.5, "w": WIDTH, "h": HEIGHT}
    save_json(folder / "transforms.json", {"camera_model": "OPENCV", **lens, "frames": frames})
    return [folder]


def anipose(folder):
    text = ""
    for number, camera in ((10, RIGHT), (2, LEFT)):
        text += (
            f'[cam_{number}]\nname = "{camera.name}"\nsize = [ {WIDTH}, {HEIGHT},]\n'
            f"matrix = {camera.K.tolist()}\ndistortions = {list(camera.distortion)}\n"
            f"rotation = {cv2.Rodrigues(camera.cam_from_world[:3, :3])[0].ravel().tolist()}\n"
            f"translation = {(1000 * camera.cam_from_world[:3, 3]).tolist()}\n\n"
        )
    return [save(folder / "calibration.toml", text + "[metadata]\nadjusted = false\n")]


def oak(folder):
    """Both cameras are linked to the colour camera's socket."""

    def entry(camera):
        link = np.linalg.inv(camera.cam_from_world)
        return {
            "cameraType": 0,
            "width": WIDTH,
            "height": HEIGHT,
            "intrinsicMatrix": camera.K,
            "distortionCoeff": [*camera.distortion, *[0] * 9],
            "extrinsics": {
                "rotationMatrix": link[:3, :3],
                "translation": dict(zip("xyz", 100 * link[:3, 3], strict=True)),
                "toCameraSocket": 0,
            },
        }

    return [save_json(folder / "oak.json", {"cameraData": [[2, entry(RIGHT)], [1, entry(LEFT)]]})]


def ost(folder):
    def rows(matrix):
        return "\n".join(" ".join(map(str, row)) for row in np.atleast_2d(matrix))

    r1, r2, p1, p2 = rectification()
    text = "".join(
        f"# oST version 5.0 parameters\n\n[image]\n\nwidth\n{WIDTH}\n\nheight\n{HEIGHT}\n\n"
        f"[narrow_stereo/{camera.name}]\n\ncamera matrix\n{rows(camera.K)}\n\n"
        f"distortion\n{rows(camera.distortion)}\n\nrectification\n{rows(rectify)}\n\n"
        f"projection\n{rows(project)}\n\n"
        for camera, rectify, project in ((RIGHT, r2, p2), (LEFT, r1, p1))
    )
    return [save(folder / "ost.txt", text)]


def orb_slam(folder):
    text = f'%YAML:1.0\nCamera.type: "PinHole"\nCamera.width: {WIDTH}\nCamera.height: {HEIGHT}\n'
    for number, camera in enumerate(RIG, 1):
        values = [*camera.K[[0, 1, 0, 1], [0, 1, 2, 2]], *camera.distortion]
        for key, value in zip("fx fy cx cy k1 k2 p1 p2 k3".split(), values, strict=True):
            text += f"Camera{number}.{key}: {value}\n"
    text += "Stereo.T_c1_c2: !!opencv-matrix\n  rows: 4\n  cols: 4\n  dt: f\n"
    text += f"  data: {np.linalg.inv(RIGHT_FROM_LEFT).ravel().tolist()}\n"
    return [save(folder / "orb.yaml", text)]


def colmap_binary(folder):
    lenses = images = struct.pack("<Q", 2)
    for number, camera in ((2, RIGHT), (1, LEFT)):
        terms = [*camera.K[[0, 1], [0, 1]], *camera.K[:2, 2] + 0.5, *camera.distortion, 0, 0, 0]
        lenses += struct.pack("<IiQQ12d", number, 6, WIDTH, HEIGHT, *terms)
        turn = np.roll(Rotation.from_matrix(camera.cam_from_world[:3, :3]).as_quat(), 1)
        images += struct.pack("<I7dI", number, *turn, *camera.cam_from_world[:3, 3], number)
        images += f"{camera.name} view.png\0".encode() + struct.pack("<Qddq", 1, 1.5, 2.5, -1)
    model = folder / "sparse/0"
    model.mkdir(parents=True)
    (model / "cameras.bin").write_bytes(lenses)
    (model / "images.bin").write_bytes(images)
    (model / "points3D.bin").write_bytes(bytes(8))
    return [folder]


def colmap_binary_files(folder):
    return sorted(colmap_binary(folder)[0].rglob("*.bin"), reverse=True)


TEXT = [matlab_json, matlab_json_since_2022, nerfstudio, anipose, oak, ost, orb_slam]
BINARY = [matlab_struct, bouguet, numpy_archive, numpy_arrays, colmap_binary, colmap_binary_files]


@pytest.fixture
def read(meniscus):
    def run(*arguments):
        result = meniscus("info", *arguments, "--json")
        return json.loads(result.stdout)["cameras"], result.stderr

    return run


@pytest.mark.parametrize("write", TEXT + BINARY)
def test_each_format_gives_the_rig(read, tmp_path, write):
    cameras, _ = read(*write(tmp_path))
    for found, camera, place in zip(cameras, RIG, (np.eye(4), RIGHT_FROM_LEFT), strict=True):
        assert camera.name in found["name"]
        assert found["size"] == [WIDTH, HEIGHT]
        assert np.array(found["K"]) == pytest.approx(camera.K)
        assert found["distortion"] == pytest.approx(camera.distortion)
        assert np.array(found["cam_from_world"]) == pytest.approx(place, abs=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("write", [anipose, ost, orb_slam])
def test_encodings_and_comments(read, tmp_path, write, encoding):
    (path,) = write(tmp_path)
    clean, _ = read(path)
    text = path.read_text().replace("\n", "\n# réglé\n", 1)
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read(path)[0] == clean


@pytest.mark.parametrize("write", TEXT + BINARY)
def test_only_a_unit_that_is_not_stated_is_warned_of(read, tmp_path, write):
    stated = write in (matlab_json, matlab_json_since_2022, matlab_struct, oak, ost, orb_slam)
    assert ("no unit" in read(*write(tmp_path))[1]) != stated


@pytest.mark.parametrize("write", BINARY)
@pytest.mark.parametrize("kept", [0.3, 0.6, 0.97])
def test_a_binary_file_that_is_cut_short(meniscus, tmp_path, write, kept):
    arguments = write(tmp_path)
    path = max(tmp_path.rglob("*.*"), key=lambda p: p.stat().st_size)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    message = meniscus("info", *arguments, status=2).stderr
    assert path.name in message
    assert "cut short" in message or "damaged" in message


@pytest.mark.parametrize(
    ("write", "old", "new", "words"),
    [
        (matlab_json, "IntrinsicMatrix", "K", "transpose"),
        (matlab_json, "RadialDistortion", "MappingCoefficients", "Scaramuzza"),
        (nerfstudio, '"OPENCV"', '"EQUIRECTANGULAR"', "EQUIRECTANGULAR"),
        (nerfstudio, '"k3"', '"k4"', "k4"),
        (nerfstudio, '"fl_x"', '"focal"', "no focal length"),
        (nerfstudio, "203.5", "null", "cx must be a number"),
        (orb_slam, "k1: -0.2", "k1:", "k1 must be a number"),
        (anipose, "adjusted = false", "adjusted", "not valid TOML"),
        (anipose, "rotation", "turn", "'rotation'"),
        (oak, '"toCameraSocket": 0', '"toCameraSocket": 1', "circle"),
        (oak, '"cameraType": 0', '"cameraType": 2', "cameraType"),
        (ost, "420.0", "420,0", "expected a number"),
        (orb_slam, "T_c1_c2", "T", "Stereo.T_c1_c2"),
    ],
)
def test_refusals(refusal_after_edit, write, old, new, words):
    assert words in refusal_after_edit(write, old, new)


@pytest.mark.parametrize("integer", ["int16", "int32", "int64"])
def test_numpy_integers_keep_their_sign(meniscus, tmp_path, integer):
    arguments = numpy_arrays(tmp_path)
    np.save(tmp_path / "T.npy", np.array([-60, 1, -2], integer))
    second = json.loads(meniscus("info", *arguments, "--json").stdout)["cameras"][1]
    assert np.array(second["cam_from_world"])[:3, 3] == pytest.approx([-0.06, 0.001, -0.002])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("c.pickle", pickle.dumps({"K": LEFT.K}), ["pickle", "numpy.savez"]),
        ("calibrationdata.tar.gz", gzip.compress(b"ost", mtime=0), ["gzip", "left.yaml"]),
        ("a.bag", b"#ROSBAG V2.0\n\0", ["ROS bag", "`meniscus bag`", "camera_info"]),
        ("c.xml", b"<calibration><f>500</f><cx>1</cx></calibration>", ["Metashape", "COLMAP"]),
        ("sfm.json", b'{"sfm_data_version": "0.3", "views": []}', ["OpenMVG", "openMVG2Colmap"]),
        ("sensor.yaml", b"T_BS: {data: [1]}\nintrinsics: [4, 4, 3, 2]", ["EuRoC", "camchain"]),
        ("calib.txt", b"cam0=[4 0 1; 0 4 1; 0 0 1]\nbaseline=193", ["Middlebury", "K1"]),
        ("rs.json", b'{"fx": 6, "fy": 6, "ppx": 3, "ppy": 2}', ["RealSense", "camera_info"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(meniscus, tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    message = meniscus("info", tmp_path / name, status=2).stderr.replace(str(tmp_path), "")
    assert all(word in message for word in words), message


def test_a_matlab_object_is_refused_with_the_way_to_save_it(meniscus, tmp_path):
    fields = np.array([[(1.0,)]], dtype=[("handle", object)])
    thing = scipy.io.matlab.MatlabObject(fields, "stereoParameters")
    scipy.io.savemat(tmp_path / "s.mat", {"stereoParams": thing})
    assert "toStruct" in meniscus("info", tmp_path / "s.mat", status=2).stderr


def test_loose_matrices_from_matlab_are_warned_of(read, tmp_path):
    scipy.io.savemat(tmp_path / "s.mat", stereo_matrices())
    cameras, warnings = read(tmp_path / "s.mat")
    assert np.array(cameras[1]["cam_from_world"]) == pytest.approx(RIGHT_FROM_LEFT)
    assert "count from 0" in warnings


def test_a_field_of_view_alone(read, tmp_path):
    frames = [{"transform_matrix": np.eye(4)}]
    path = save_json(tmp_path / "t.json", {"camera_angle_x": np.pi / 2, "frames": frames})
    (camera,), warnings = read(path, "--size", "800x600")
    assert "middle" in warnings
    assert np.ravel(camera["K"][:2]) == pytest.approx([400, 0, 399.5, 0, 400, 299.5])


@pytest.mark.parametrize(("more", "shifts"), [("", [0, -0.1]), ("DepthMapFactor: 5000", [0])])
def test_orb_slam_2_has_a_baseline_only_for_a_pair(read, tmp_path, more, shifts):
    text = "Camera.fx: 400\nCamera.fy: 400\nCamera.cx: 200\nCamera.cy: 150\nCamera.bf: 40\n"
    cameras, _ = read(save(tmp_path / "orb.yaml", text + more), "--size", SIZE)
    assert [camera["cam_from_world"][0][3] for camera in cameras] == pytest.approx(shifts)


@pytest.mark.parametrize(("mode", "size"), [("4k", [3840, 2160]), ("QHDPLUS", [3200, 1800])])
def test_the_large_modes_of_a_zed(read, tmp_path, mode, size):
    path = zed(tmp_path)[0]
    text = path.read_text().replace("vga", mode).replace("VGA", mode)
    save(path, text.replace("203.0", "1700").replace("147.0", "1000"))
    cameras, warnings = read(path, "--size", "{}x{}".format(*size))
    assert (cameras[1]["size"], cameras[1]["K"][0], warnings) == (size, [420, 0, 1700], "")
    assert np.array(cameras[1]["cam_from_world"]) == pytest.approx(RIGHT_FROM_LEFT)


FISHEYE = [0.05, 0.01, -0.003, 0]


def zed_fisheye_conf(folder):
    path, *flags = zed(folder)
    terms = "".join(f"\nk{number} = {term}" for number, term in enumerate(FISHEYE, 1))
    return [save(path, f"{path.read_text()}\n[LEFT_DISTO]{terms}\n[RIGHT_DISTO]{terms}"), *flags]


def zed_fisheye_yaml(folder):
    matrices = {"K_LEFT": LEFT.K, "K_RIGHT": RIGHT.K, "D_LEFT_FE": FISHEYE, "D_RIGHT_FE": FISHEYE}
    return [write_opencv(folder / "zed.yml", Size=[WIDTH, HEIGHT], **matrices, R=R, T=1000 * T)]


@pytest.mark.parametrize("write", [zed_fisheye_conf, zed_fisheye_yaml])
def test_a_zed_with_fisheye_lenses(read, tmp_path, write):
    cameras, _ = read(*write(tmp_path))
    assert [(c["distortion_model"], c["distortion"]) for c in cameras] == [("fisheye", FISHEYE)] * 2


def camera_info(folder, binning=(0, 0), roi=(0, 0, 0, 0)):
    return save(
        folder / "info.yaml",
        "height: 480\nwidth: 640\ndistortion_model: plumb_bob\nd: [0, 0, 0, 0, 0]\n"
        "k: [500, 0, 319.5, 0, 500, 239.5, 0, 0, 1]\nr: [1, 0, 0, 0, 1, 0, 0, 0, 1]\n"
        "p: [500, 0, 319.5, 0, 0, 500, 239.5, 0, 0, 0, 1, 0]\n"
        "binning_x: {}\nbinning_y: {}\n".format(*binning)
        + "roi:\n  x_offset: {}\n  y_offset: {}\n  width: {}\n  height: {}\n---\n".format(*roi),
    )


@pytest.mark.parametrize(
    ("binning", "roi", "size", "lens"),
    [
        ((0, 0), (40, 30, 320, 240), [320, 240], [500, 500, 279.5, 209.5]),
        ((2, 2), (0, 0, 0, 0), [320, 240], [250, 250, 159.5, 119.5]),
        ((2, 1), (400, 30, 201, 100), [100, 100], [250, 500, -40.5, 209.5]),
        ((1, 1), (0, 0, 640, 480), [640, 480], [500, 500, 319.5, 239.5]),
    ],
)
@pytest.mark.parametrize("keys", [{"rectified": False}, {"rectified": True, "size": [640, 480]}])
def test_ros_roi_and_binning(read, tmp_path, binning, roi, size, lens, keys):
    capture = described(tmp_path, path=camera_info(tmp_path, binning, roi).name, **keys)
    for flags in ([], ["--size", "{}x{}".format(*size)]):
        (camera,), warnings = read(capture, *flags)
        assert (camera["size"], warnings) == (size, "")
        assert np.array(camera["K"])[[0, 1, 0, 1], [0, 1, 2, 2]] == pytest.approx(lens)


def test_whole_footage_overrules_a_roi(read, tmp_path):
    (camera,), warnings = read(camera_info(tmp_path, roi=(40, 30, 320, 240)), "--size", "640x480")
    assert camera["K"][0] == [500, 0, 319.5]
    assert "ignored" in warnings


def test_scaling_to_another_aspect_is_warned_of(read, tmp_path):
    capture = described(tmp_path, path=camera_info(tmp_path).name, size=[640, 480])
    assert "another aspect" in read(capture, "--size", "640x360")[1]
    assert "another aspect" not in read(capture, "--size", "426x320")[1]


def test_colmaps_binary_model_comes_before_its_text(meniscus, tmp_path):
    model = colmap_binary(tmp_path)[0] / "sparse/0"
    lenses = [struct.pack("<IiQQ4d", n, 15, WIDTH, HEIGHT, 333, 333, 200, 150) for n in (1, 2)]
    (model / "cameras.bin").write_bytes(struct.pack("<Q", 2) + b"".join(lenses))
    (model / "cameras.txt").write_text("1 PINHOLE 400 300 111 111 200 150\n")
    (model / "images.txt").write_text("1 1 0 0 0 0 0 0 1 stale.png\n")
    first = json.loads(meniscus("info", model, "--json").stdout)["cameras"][0]
    assert (first["K"][0][0], first["distortion_model"]) == (333, "fisheye")


@pytest.mark.parametrize("word", ["false", "true"])
def test_opencv_5s_booleans(meniscus, tmp_path, word):
    text = f"%YAML 1.2\n---\nimage_width: 400\nimage_height: 300\nfisheye_model: {word}\n"
    text += "camera_matrix: [420, 0, 203, 0, 400, 147, 0, 0, 1]\n"
    text += "distortion_coefficients: [0.1, 0, 0, 0]\n"
    (camera,) = json.loads(meniscus("info", save(tmp_path / "c.yml", text), "--json").stdout)[
        "cameras"
    ]
    assert ("distortion_model" in camera) == (word == "true")


def test_a_zed_with_one_lens(meniscus, tmp_path):
    text = "[CAM_SVGA]\nfx=365\nfy=366\ncx=481\ncy=299\n[DISTO]\nk1=0.2\nk2=0.1\np1=0.001\n"
    result = meniscus("info", save(tmp_path / "SN1.conf", text), "--size", "960x600", "--json")
    (camera,) = json.loads(result.stdout)["cameras"]
    assert (camera["K"][1], camera["distortion"][:3]) == ([0, 366, 299], [0.2, 0.1, 0.001])
