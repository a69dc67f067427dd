"""Studies that show published scores beside their own."""

import json
import shutil

import pytest
from handmade import Cup, write_run
from test_study import describe, summary_in, table_in

CUP = Cup()
ROUGHEN = {"levels": ["mild"]}


def outside(name, file, *datasets):
    return {"name": name, "runs": dict.fromkeys(datasets or ("cup", "cup/all-mild-seed0"), file)}


@pytest.fixture(scope="module")
def original(meniscus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    CUP.write(folder / "cup.h5")
    write_run(folder / "all.h5", {k: CUP.lattice(k) for k in range(6)})
    write_run(folder / "half.h5", {k: CUP.lattice(k // 2) for k in range(6)})
    write_run(folder / "short.h5", {5: CUP.lattice(5)})
    methods = [outside("ours", "all.h5"), outside("rival", "all.h5"), outside("short", "short.h5")]
    study = describe(folder, methods=methods, roughen=ROUGHEN)
    meniscus("study", study, "-o", folder / "first", "--publish", folder / "results")
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


@pytest.fixture
def study(meniscus, folder):
    def run(*options, status=0, **keys):
        keys = {"methods": [outside("ours", "half.h5", "cup")], "published": "results", **keys}
        command = "study", describe(folder, **keys), "-o", folder / "out", *options
        return meniscus(*command, status=status)

    return run


def edit_rows(file, change):
    file.write_text(json.dumps([change(row) for row in json.loads(file.read_text())]))


def test_published_rows_are_shown_and_marked_but_not_run(meniscus, study, folder):
    edit_rows(folder / "results/summary.json", lambda row: row | {"release": "0.1.7"})
    printed = study()
    assert "1 of 1 runs to do" in printed.stderr and "warning" not in printed.stderr
    rows, before = summary_in(folder / "out"), summary_in(folder / "results")
    for key in ("rival", 0), ("short", 0):
        assert rows[key] == before[key] | {"published": True, "folder": None}
    assert rows["ours", 0]["iou3d"] < 1 and "published" not in rows["ours", 0]
    assert (
        "**1.000**† rival" in printed.stdout and "†As published by Meniscus 0.1.7" in printed.stdout
    )
    assert "1.000}$^\\dagger$" in (folder / "out/tables/iou3d.tex").read_text()
    assert [row[-1] for row in table_in(folder / "out", "iou3d").values()][1:] == [
        "",
        "0.1.7",
        "0.1.7",
    ]

    page = (folder / "out/report.html").read_bytes()
    shutil.rmtree(folder / "results")
    meniscus("report", folder / "out")
    assert (folder / "out/report.html").read_bytes() == page


def test_old_rows_can_be_republished_in_place_and_stay_unchecked(study, folder):
    newer = "release", "dataset_fingerprint", "faults", "iou2d"
    files = [folder / "results" / name for name in ("summary.json", "roughened.json")]
    for file in files:
        edit_rows(file, lambda row: {key: row[key] for key in row if key not in newer})
    published = {"folder": "results", "methods": ["rival"], "release": "0.3.0"}
    keys = {
        "methods": [outside("ours", "half.h5")],
        "roughen": {**ROUGHEN, "methods": ["ours", "rival"]},
    }
    written = []
    for _ in range(2):
        printed = study("--publish", folder / "results", published=published, **keys)
        assert (
            "only their names and frames" in printed.stderr and "not by content" in printed.stdout
        )
        written.append([file.read_text() for file in files])
    assert written[0] == written[1]
    for ours, rival in map(json.loads, written[0]):
        assert ours["iou3d"] < rival["iou3d"] == 1 and rival["iou2d"] is None
        assert rival["release"] == "0.3.0" and "dataset_fingerprint" in ours.keys() - rival.keys()
    assert "| rival | n/a† |" in (folder / "results/tables/iou2d.md").read_text()
    assert table_in(folder / "results", "roughened_iou3d")["rival on cup, all faults"][3] == "1"


def test_a_method_is_run_only_where_the_study_names_it(study, folder):
    datasets = ["cup.h5", {"file": "cup.h5", "name": "new"}]
    study(datasets=datasets, methods=[outside("rival", "half.h5", "new")])
    table = (folder / "out/tables/iou3d.md").read_text()
    assert "| rival | **1.000**† | **0." in table and "| ours | **1.000**† | not given |" in table


def test_other_content_and_other_faults_are_refused(study, folder):
    edit_rows(folder / "results/roughened.json", lambda row: row | {"faults": "revision 0"})
    assert "not those that this release draws" in study(roughen=ROUGHEN, status=2).stderr
    CUP.write(folder / "cup.h5", dropped=[(3, 1)])
    assert "dataset_fingerprint is not that of" in study(status=2).stderr


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"frames": "0:3"}, "frame_range is 0:6"),
        ({"roughen": {**ROUGHEN, "seeds": [0, 1]}}, "seeds draw the faults"),
        ({"published": "lost"}, "summary.json"),
        ({"published": {"folder": "results", "methods": ["rivl"]}}, "rival"),
        ({"datasets": [{"file": "cup.h5", "name": "b"}], "methods": ["hull"]}, "has no scores"),
    ],
)
def test_what_does_not_compare_starts_nothing(study, folder, keys, words):
    assert words in study(status=2, **keys).stderr
    assert not (folder / "out").exists()


def test_the_published_folder_is_not_the_studys_own(study, folder):
    shutil.copytree(folder / "results", folder / "out")
    assert "own folder" in study(published="out", status=2).stderr
