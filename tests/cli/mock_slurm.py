#!/usr/bin/env python3
"""`sbatch` or `squeue`, by the name that it is called by. Its state is a file in $MOCK_SLURM.

An array is pending at the first poll of its cluster, and meets $MOCK_FATE at the second:
  run      its tasks run
  unseen   they run, but their results are moved aside, as NFS hides a file that was missing
  timeout  they are stopped before they start
  oom      they run, and Slurm then reports a kill for memory
"""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

FOLDER, FATE = Path(os.environ["MOCK_SLURM"]), os.environ["MOCK_FATE"]
MESSAGES = {
    "timeout": "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 12:00:00 DUE TO TIME LIMIT ***\n",
    "oom": "slurmstepd: error: Detected 1 oom-kill event(s) in StepId=7.batch.\n",
}


def log_of(array, task):
    return Path(re.sub("%([%a])", lambda m: "%" if m[1] == "%" else str(task), array["output"]))


def run(array):
    for task in range(int(re.match(r"0-(\d+)", array["array"])[1]) + 1):
        with log_of(array, task).open("w") as log:
            if FATE != "timeout":
                environment = os.environ | {"SLURM_ARRAY_TASK_ID": str(task)}
                subprocess.run(["sh", array["script"]], env=environment, stdout=log, stderr=log)
            log.write(MESSAGES.get(FATE, ""))
    if FATE == "unseen":
        for result in Path(array["script"]).parents[1].rglob("result.json"):
            result.rename(result.with_name("unseen"))


def sbatch(arrays, options):
    cluster = options.get("clusters", os.environ.get("SBATCH_CLUSTERS", "home")).split(",")[-1]
    arrays.append(options | {"script": sys.argv[-1], "cluster": cluster, "state": "PD"})
    print(f"sbatch: 2 queues were tried\n{len(arrays) + 100};{cluster}")


def squeue(arrays, options):
    for array in arrays:
        if array["cluster"] not in options.get("clusters", "home").split(","):
            continue
        if array["state"] == "R":
            run(array)
        if array["state"] == "PD" and not {"SQUEUE_STATES", "SQUEUE_USERS"} & set(os.environ):
            print(options["format"].replace("%j", array["job-name"]))
        array["state"] = "R" if array["state"] == "PD" else "CD"


if __name__ == "__main__":
    state = FOLDER / "arrays.json"
    known = json.loads(state.read_text()) if state.exists() else []
    given = dict(word[2:].partition("=")[::2] for word in sys.argv if word.startswith("--"))
    {"sbatch": sbatch, "squeue": squeue}[Path(sys.argv[0]).name](known, given)
    state.write_text(json.dumps(known))
