"""`meniscus study --executor slurm` on a mock of a cluster that is slow, shared or strict."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from handmade import Cup, write_run


class Cluster:
    def __init__(self, program, folder):
        self.program, self.folder, self.out = program, folder, folder / "100%a done"
        Cup(2).write(folder / "cup.h5")
        write_run(folder / "run.h5", {k: Cup(2).lattice(k) for k in range(2)})
        for name in ("sbatch", "squeue"):
            (folder / name).symlink_to(Path(__file__).with_name("mock_slurm.py").resolve())

    def start(self, fate, *options, environment=None, **keys):
        study = {"datasets": ["cup.h5"], "pictures": 0}
        study["methods"] = [{"name": "mine", "runs": {"cup": "run.h5"}}]
        (self.folder / "study.json").write_text(json.dumps(study | keys))
        mock = {"MOCK_SLURM": str(self.folder), "MOCK_FATE": fate}
        mock["PATH"] = f"{self.folder}:{os.environ['PATH']}"
        return subprocess.Popen(
            [self.program, "study", "study.json", "-o", self.out, "--executor", "slurm", *options],
            env=os.environ | mock | (environment or {}),
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )

    def study(self, *arguments, status=0, **keys):
        process = self.start(*arguments, **keys)
        said = process.communicate()[1]
        assert process.returncode == status, said
        return said

    def statuses(self):
        return [row["status"] for row in json.loads((self.out / "summary.json").read_text())]

    def arrays(self):
        return json.loads((self.folder / "arrays.json").read_text())

    def job_file(self, name):
        return self.out / "runs/cup/mine/seed0" / name


@pytest.fixture
def cluster(program, tmp_path):
    return Cluster(program, tmp_path)


@pytest.mark.parametrize(
    "setting",
    [
        {"environment": {"SQUEUE_STATES": "R", "SQUEUE_USERS": "nobody"}},
        {"environment": {"SBATCH_CLUSTERS": "far"}},
        {"sbatch": ["--clusters=near,far"]},
    ],
)
def test_a_pending_job_is_waited_for(cluster, setting):
    cluster.study("run", **setting)
    assert cluster.statuses() == ["ok"]


def test_a_result_that_shows_late_is_waited_for_and_kept(cluster):
    with cluster.start("unseen") as process:
        assert any(line.startswith("Waiting up to") for line in process.stderr)
        assert not cluster.job_file("result.json").exists()
        saved = cluster.job_file("unseen").rename(cluster.job_file("result.json")).read_bytes()
        process.communicate()
    assert process.returncode == 0 and cluster.statuses() == ["ok"]
    assert cluster.job_file("result.json").read_bytes() == saved


def test_slurms_cause_is_kept_beside_the_result_and_yields_to_it(meniscus, cluster):
    assert "DUE TO TIME LIMIT" in cluster.study("timeout", status=1)
    meniscus("report", cluster.out)
    assert "DUE TO TIME LIMIT" in cluster.statuses()[0]
    result = cluster.job_file("result.json")
    assert not result.exists()

    def requeue():
        task = os.environ | {"SLURM_ARRAY_TASK_ID": "0"}
        subprocess.run(["sh", cluster.arrays()[0]["script"]], env=task, check=True)
        return result.stat().st_ino, result.stat().st_mtime_ns

    assert requeue() == requeue()
    meniscus("report", cluster.out)
    assert cluster.statuses() == ["ok"]


def test_a_kill_for_memory_is_added_to_the_jobs_own_failure(cluster):
    (cluster.folder / "run.h5").write_text("damaged")
    cluster.study("oom", status=1)
    (status,) = cluster.statuses()
    assert "run.h5" in status and "oom-kill" in status


def test_the_limit_on_jobs_holds_across_arrays(cluster):
    keys = {"methods": ["paper"], "seeds": list(range(1001)), "sbatch": ["--clusters=near,far"]}
    cluster.study("timeout", "--jobs", "3", status=1, **keys)
    first, second = cluster.arrays()
    assert (first["array"], first.get("dependency")) == ("0-999%3", None)
    assert (second["array"], second["dependency"]) == ("0-0%3", "afterany:101")
    assert second["clusters"] == first["cluster"] == "far"
