"""What the tests of batches, shards and clusters share."""

import json
import subprocess
import time

import numpy as np
import yaml

REFERENCE = {"backend": "reference"}


def write_batch(folder, jobs, name="jobs.yaml", **keys):
    document = {**keys, **({"jobs": jobs} if jobs else {})}
    text = yaml.safe_dump(document, sort_keys=False, allow_unicode=True)
    (folder / name).write_text(text, encoding="utf-8")
    return name


def rows(folder):
    """The summary's jobs by name."""
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return {job["name"]: job for job in summary["jobs"]}


def statuses(folder):
    return {name: row["status"] for name, row in rows(folder).items()}


def tally(facts):
    return facts["done"], facts["skipped"], facts["failed"]


def tipped(degrees):
    """+z after a rotation about +x."""
    return np.array([0, np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])


def flip_jobs(count):
    """Job fN tips its spin by N degrees."""
    return [{"name": f"f{n}", "flip": f"{n}deg"} for n in range(1, count + 1)]


def assert_flips(folder, count):
    assert statuses(folder) == {f"f{n}": "done" for n in range(1, count + 1)}
    for n in range(1, count + 1):
        np.testing.assert_allclose(np.load(folder / f"f{n}" / "m.npy"), tipped(n), atol=1e-4)


def write_readout(folder, samples):
    """Writes readout.csv: a pulse, then weak RF under a gradient with ten ADC samples."""
    lines = [
        f"{10 * i},{2500 if i < 10 else 20},1,{int((i + 1) % (samples // 10) == 0)}\n"
        for i in range(samples)
    ]
    (folder / "readout.csv").write_text("t [us],b1_re [Hz],gx [mT/m],adc\n" + "".join(lines))
    return "readout.csv"


def start(blochcl, *words, **options):
    return subprocess.Popen(
        [blochcl.path, *map(str, words)],
        cwd=blochcl.folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, f"it ended without making {path}: {process.stderr.read()}"
        time.sleep(0.002)


def leftovers(folder):
    patterns = (".blochcl-partial-*", "*.values", "*.state")
    return [path for pattern in patterns for path in folder.rglob(pattern)]
