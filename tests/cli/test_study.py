"""`meniscus study` and `meniscus report`, with real Slurm, LaTeX and Chromium."""

import csv
import json
import re
import shutil
import subprocess
import time
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest
from handmade import BOX_FACES, REST_DENSITY, Cup, grid, write_run

ROOT = Path(__file__).resolve().parents[2]
CUP = Cup()
ODD_NAME = "=1+1, <img src=x onerror=alert(1)> \\end{table} $5 & 50% |é水_#~^\"'"
ODD_FOLDER = "it's 100%j $(touch made) `é`"


def write_ply(path, points, faces=()):
    path.parent.mkdir(exist_ok=True)
    lines = ["ply", "format ascii 1.0", f"element vertex {len(points)}"]
    lines += [f"property double {axis}" for axis in "xyz"]
    lines += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header"]
    lines += [" ".join(map(str, row)) for row in [*points, *([3, *face] for face in faces)]]
    path.write_text("\n".join(lines) + "\n")


def describe(folder, **keys):
    study = {"datasets": ["cup.h5"], "methods": ["meniscus"], "pictures": 0, **keys}
    (folder / "study.json").write_text(json.dumps(study))
    return folder / "study.json"


def summary_in(folder):
    rows = json.loads((folder / "summary.json").read_text())
    return {(row["method"], row["seed"]): row for row in rows}


def table_in(folder, name):
    with open(folder / "tables" / f"{name}.csv", newline="") as file:
        return {row[0]: row[1:] for row in csv.reader(file)}


@pytest.fixture
def inputs(tmp_path):
    CUP.write(tmp_path / "cup.h5")
    return tmp_path


@pytest.fixture(scope="module")
def finished(meniscus, tmp_path_factory):
    """Two seeds of two methods, one of which stops, on a dataset with an awkward name."""
    folder = tmp_path_factory.mktemp("study")
    CUP.write(folder / "cup.h5", name=ODD_NAME)
    capped = {"name": ODD_NAME, "method": "meniscus", "set": {"max_particles": 40}}
    study = describe(folder, methods=["paper", capped], seeds=[0, 1], frames="1:5", pictures=2)
    meniscus("study", study, "-o", folder / ODD_FOLDER, "--jobs", 2)
    return folder / ODD_FOLDER


def test_the_summary_is_what_evaluate_gives(meniscus, finished):
    row = summary_in(finished)["paper", 1]
    run = finished / row["folder"] / "run.h5"
    scores = json.loads(
        meniscus("evaluate", finished.parent / "cup.h5", run, "--json", "--frames", "1:5").stdout
    )
    assert {key: row[key] for key in scores} == scores
    assert (row["dataset"], row["status"], row["frames"]) == (ODD_NAME, "ok", 4)


def test_a_stopped_run_says_so_and_has_no_score(finished):
    row = summary_in(finished)[ODD_NAME, 0]
    assert re.fullmatch(r"particle limit at frame \d", row["status"])
    assert row["iou3d"] is None and row["partial"]["iou3d"] is not None
    assert table_in(finished, "iou3d")["'" + ODD_NAME] == ["", "", row["status"] + " (seed 0)"]


def test_tables_pool_the_seeds_and_name_the_frames(finished):
    seeds = [summary_in(finished)["paper", seed] for seed in (0, 1)]
    fine, image = ([row[key] for row in seeds] for key in ("iou3d", "iou2d"))
    pooled = np.sqrt(np.var(image) + np.mean([row["iou2d_std"] ** 2 for row in seeds]))
    for name, expected in {
        "iou3d": [np.mean(fine), np.std(fine)],
        "iou2d": [np.mean(image), pooled],
    }.items():
        assert np.allclose([float(x) for x in table_in(finished, name)["paper"][:2]], expected)
    markdown = (finished / "tables/iou3d.md").read_text()
    assert "simulated" in markdown and "frames 1:5 of the 6" in markdown and "<img" not in markdown
    assert {len(re.findall(r"(?<!\\)\|", line)) for line in markdown.splitlines()[2:]} == {3}


def test_the_latex_compiles(need, finished, tmp_path):
    shutil.copy(finished / "tables/all.tex", tmp_path)
    subprocess.run(
        [need("pdflatex"), "-halt-on-error", "all.tex"], cwd=tmp_path, check=True, input=""
    )
    assert (tmp_path / "all.pdf").exists()


def test_figures_mark_the_events(finished):
    figures = sorted((finished / "figures").iterdir())
    assert len(figures) == 3
    for figure in figures:
        assert "<b>half</b> full" in ElementTree.parse(figure).getroot().itertext()


PROBE = """<script>addEventListener("load", () => {
  const shown = () => [...document.querySelectorAll(".viewer img")]
      .filter((image) => image.offsetWidth > 0)
      .map((image) => [image.dataset.frame, image.naturalWidth]);
  const last = shown(), slider = document.querySelector("input");
  slider.value = 0;
  slider.dispatchEvent(new Event("input"));
  const first = shown(), name = document.querySelector("#iou3d th + th").textContent;
  const foreign = document.querySelectorAll("[src]:not([src^='data:'])").length;
  const opening = [...document.querySelectorAll(".table, img, svg")].slice(0, 2)
      .map((part) => part.id || part.naturalWidth);
  document.title = encodeURIComponent(JSON.stringify({last, first, name, foreign, opening}));
});</script>"""


def test_the_page_works_alone_in_a_browser(need, finished, tmp_path):
    page = tmp_path / "report.html"
    page.write_text((finished / "report.html").read_text() + PROBE)
    command = [need("chromium"), "--headless", "--no-sandbox", "--disable-gpu", "--dump-dom"]
    command += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    dom = subprocess.check_output([*command, f"--user-data-dir={tmp_path}", page.as_uri()])
    seen = json.loads(unquote(re.search(r"<title>(.*?)</title>", dom.decode())[1]))
    assert seen.pop("opening") == ["overview", 2160]
    assert seen == {"last": [["4", 2160]], "first": [["2", 2160]], "name": ODD_NAME, "foreign": 0}


def test_report_needs_only_the_folder(meniscus, finished, tmp_path):
    copy = shutil.copytree(finished, tmp_path / "copy", ignore=shutil.ignore_patterns("*.h5"))
    (copy / "report.html").unlink()
    meniscus("report", copy)
    assert (copy / "report.html").read_bytes() == (finished / "report.html").read_bytes()
    assert "not a study" in meniscus("report", tmp_path, status=2).stderr


def test_only_what_is_missing_or_changed_is_done(meniscus, inputs):
    def runs_done(**keys):
        printed = meniscus("study", describe(inputs, **keys), "-o", inputs / "out").stderr
        return int(re.search(r"(\d+) of \d+ runs to do", printed)[1])

    def variant(limit):
        return {"name": "b", "method": "meniscus", "set": {"max_particles": limit}}

    assert [runs_done(), runs_done()] == [1, 0]
    assert runs_done(methods=["meniscus", variant(900)]) == 1
    assert runs_done(methods=["meniscus", variant(901)]) == 1
    (inputs / "out/runs/cup/meniscus/seed0/run.h5").write_text("damaged")
    assert runs_done() == 1
    Cup(5).write(inputs / "cup.h5")
    assert runs_done() == 1 and summary_in(inputs / "out")["meniscus", 0]["frames"] == 5
    assert runs_done(datasets=[{"file": "cup.h5", "frames": "0:3"}]) == 1


def test_runs_of_another_build_are_kept_with_a_warning(meniscus, build, inputs):
    arguments = "study", describe(inputs), "-o", inputs / "out"
    assert all("another build" not in meniscus(*arguments).stderr for _ in range(2))
    for folder in ("bin", "libexec"):
        shutil.copytree(build / folder, inputs / folder)
    with open(inputs / "libexec/meniscus/meniscus-reconstruct", "ab") as program:
        program.write(b"rebuilt")
    again = subprocess.run([inputs / "bin/meniscus", *arguments], capture_output=True, check=True)
    assert b"runs of meniscus are kept from another build" in again.stderr
    assert b"0 of 1 runs to do" in again.stderr
    command = [inputs / "bin/meniscus", *arguments, "--redo", "meniscus"]
    again = subprocess.run(command, capture_output=True, check=True)
    assert b"1 of 1 runs to do" in again.stderr and b"another build" not in again.stderr


def test_a_method_can_be_left_for_later_and_run_again(meniscus, inputs):
    out, published = inputs / "out", inputs / "results"
    arguments = "study", describe(inputs, methods=["meniscus", "paper"], frames="0:3"), "-o", out

    def made_at():
        return {run.parts[-3]: run.stat().st_mtime_ns for run in out.rglob("run.h5")}

    meniscus(*arguments, "--skip", "meniscus")
    assert [row["status"] for row in summary_in(out).values()] == ["not run", "ok"]
    assert "has not run" in meniscus("report", out, "--publish", published, status=2).stderr
    assert not published.exists()
    meniscus(*arguments)
    before = made_at()
    meniscus(*arguments, "--redo", "meniscus", "--publish", published)
    assert made_at()["paper"] == before["paper"] and made_at()["meniscus"] > before["meniscus"]
    assert summary_in(published) == summary_in(out)
    assert "no such method" in meniscus(*arguments, "--redo", "papr", status=2).stderr


def test_publishing_names_leftovers_and_spares_a_study(meniscus, finished, tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/old.md").write_text("mine")
    assert "tables/old.md" in meniscus("report", finished, "--publish", tmp_path).stderr
    assert (tmp_path / "tables/old.md").read_text() == "mine"
    for file in [*(finished / "tables").iterdir(), *(finished / "figures").iterdir()]:
        assert (tmp_path / file.relative_to(finished)).read_bytes() == file.read_bytes()
    assert len(list(tmp_path.glob("figures/*-paper-0002.jpg"))) == 1
    refusal = meniscus("report", finished, "--publish", finished / "runs/..", status=2).stderr
    assert "a study's folder" in refusal


def test_a_folder_of_the_first_release_is_still_reported(meniscus, finished, tmp_path):
    copy = shutil.copytree(finished, tmp_path / "copy", ignore=shutil.ignore_patterns("*.h5"))
    plan = json.loads((copy / "runs/plan.json").read_text()) | {"format_version": 1}
    del plan["methods"], plan["without_randomness"], plan["datasets"][0]["group"]
    for job in plan["jobs"]:
        del job["kind"], job["level"]
    (copy / "runs/plan.json").write_text(json.dumps(plan))
    meniscus("report", copy)
    assert (copy / "report.html").read_bytes() == (finished / "report.html").read_bytes()


def test_the_overview_names_the_best_rival_and_shows_a_loss(meniscus, inputs):
    for name, step in {"all": 1, "most": 2, "few": 4}.items():
        frames = {k: CUP.lattice(k)[: len(CUP.lattice(k)) // step] for k in range(6)}
        write_run(inputs / f"{name}.h5", frames)
    datasets = [
        {"file": "cup.h5", "name": "a", "group": "quiet"},
        {"file": "cup.h5", "name": "b", "group": "moving"},
        {"file": "cup.h5", "name": "c", "group": "quiet"},
    ]
    methods = [
        {"name": "ours", "runs": {"a": "all.h5", "b": "most.h5", "c": "all.h5"}},
        {"name": "weak", "runs": {"a": "few.h5", "c": "all.h5"}},
        {"name": "strong", "runs": {"a": "most.h5", "b": "all.h5"}},
    ]
    out = inputs / "out"
    printed = meniscus("study", describe(inputs, datasets=datasets, methods=methods), "-o", out)
    half = json.loads(meniscus("evaluate", inputs / "cup.h5", inputs / "most.h5", "--json").stdout)
    overview = (out / "tables/overview.md").read_text()
    assert overview.splitlines()[4:] == [
        f"| quiet: a | **1.000** | {half['iou3d']:.3f} strong | 1.000 |",
        "| quiet: c | **1.000** | **1.000** weak | 1.000 |",
        f"| moving: b | {half['iou3d']:.3f} | **1.000** strong | 1.000 |",
    ]
    assert "3D IoU, 1 of 3" in overview and overview in printed.stdout
    quiet, moving = (out / "tables/iou3d.md").read_text().split("**3D IoU: moving.**")
    assert "| Method | a | c |" in quiet and "| Method | b |" in moving and "weak" not in moving
    means, each = table_in(out, "means-quiet"), table_in(out, "iou3d")
    assert float(means["weak"][0]) == pytest.approx((float(each["weak"][0]) + 1) / 2, abs=1e-5)
    assert means["strong"][:3] == ["", "", "not given"]


def test_a_killed_study_goes_on(meniscus, program, finished, inputs):
    study = describe(inputs, methods=["paper"], seeds=[0, 1], frames="1:5")
    for pause in np.random.default_rng(0).uniform(0.05, 0.5, 4):
        with subprocess.Popen([program, "study", study, "-o", inputs / "out"]) as process:
            time.sleep(pause)
            process.kill()
    meniscus("study", study, "-o", inputs / "out")
    for key, row in summary_in(inputs / "out").items():
        assert row["density_mean"] == summary_in(finished)[key]["density_mean"]


def test_other_programs_output_is_scored_alike(meniscus, inputs):
    foreign = {"meniscus_version": "0.4.0", "dataset_fingerprint": "0"}
    write_run(inputs / "theirs.h5", {k: CUP.lattice(k) for k in range(6)}, **foreign)
    write_run(inputs / "short.h5", {k: CUP.lattice(k) for k in range(5)})
    for k in range(6):
        write_ply(inputs / f"points/{k + 1}.ply", CUP.lattice(k))
        write_ply(inputs / f"meshes/{k:04}.ply", grid(*CUP.pool(k).T), BOX_FACES)
    points = {"runs": {"cup": "points/%d.ply"}, "rest_density": REST_DENSITY}
    methods = [
        {"name": "run", "runs": {"cup": "theirs.h5"}},
        {"name": "short", "runs": {"cup": "short.h5"}},
        {"name": "points", **points, "first_frame": 0},
        {"name": "late", **points},
        {"name": "meshes", "runs": {"cup": "meshes"}},
    ]
    printed = meniscus("study", describe(inputs, methods=methods), "-o", inputs / "out", status=1)
    assert "run on cup, seed 0: its run was made from another dataset" in printed.stderr
    rows = {name: row for (name, _), row in summary_in(inputs / "out").items()}
    assert rows["run"]["iou3d"] == rows["points"]["iou3d"] == rows["meshes"]["iou3d"] == 1
    assert rows["points"]["density_mean"] == rows["run"]["density_mean"]
    assert rows["meshes"]["density_mean"] is None
    assert rows["short"]["status"] == "incomplete: 5 of 6 frames"
    assert "first_frame" in rows["late"]["status"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"seed": [0]}, "seeds"),
        ({"methods": ["papr"]}, "methods[0]"),
        ({"methods": ["paper", "paper"]}, "a second 'paper'"),
        ({"methods": [{"name": "x", "runs": {"cap": "cup.h5"}}]}, "names no dataset"),
        ({"datasets": ["lost.h5"]}, "lost.h5"),
        ({"forecast": 6}, "leaves none"),
        ({"methods": [{"method": "hull", "hindsight": True}]}, "only for the method"),
        ({"frames": "6:9"}, "only 6"),
        ({"datasets": ["cup.h5", {"file": "cup.h5", "name": "b", "group": "x"}]}, "all or none"),
        ({"methods": [{"method": "paper", "datasets": ["mug"]}]}, "names no dataset or group"),
        ({"roughen": {"levels": ["wild"]}}, "mild"),
        ({"roughen": {"methods": ["paper"]}}, "roughen.methods[0]"),
    ],
)
def test_a_bad_description_starts_nothing(meniscus, inputs, keys, words):
    refusal = meniscus("study", describe(inputs, **keys), "-o", inputs / "out", status=2).stderr
    assert words in refusal and "study.json" in refusal
    assert not (inputs / "out").exists()


def test_slurm_runs_the_same_jobs_and_one_may_fail(program, finished, inputs):
    (inputs / "broken.h5").write_text("not a run")
    methods = ["paper", {"name": ODD_NAME, "runs": {"cup": "broken.h5"}}]
    study, folder = describe(inputs, methods=methods, frames="1:5"), inputs / ODD_FOLDER
    command = [program, "study", study, "-o", folder, "--executor", "slurm"]
    ended = subprocess.run(
        [ROOT / "tools/local_slurm.sh", *command], capture_output=True, text=True, cwd=inputs
    )
    if ended.returncode == 77:
        pytest.skip(f"needs a Slurm of its own: {ended.stderr.strip()}")
    assert ended.returncode == 1 and "1 of the jobs failed" in ended.stderr, ended.stderr
    rows = summary_in(folder)
    assert rows["paper", 0]["density_mean"] == summary_in(finished)["paper", 0]["density_mean"]
    assert "broken.h5" in rows[ODD_NAME, 0]["status"]
    assert not (inputs / "made").exists()
