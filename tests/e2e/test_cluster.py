"""--shard auto under a real mpirun and a real single-node Slurm.

Each runs in namespaces of its own: the only network there is a private loopback, and every daemon
ends with the script that started it.
"""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from batches import assert_flips, flip_jobs, rows, write_batch
from conftest import ROOT

ISOLATED = ["unshare", "--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"]
ISOLATED += ["--map-root-user"] if os.geteuid() else []

LOOPBACK = "set -e; hostname localhost; ip link set lo up\n"

SLURM_CONF = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
AuthInfo=socket={state}/munge.socket
StateSaveLocation={state}
SlurmdSpoolDir={state}/spool
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
SlurmctldLogFile={state}/slurmctld.log
SlurmdLogFile={state}/slurmd.log
PlugStackConfig={state}/plugstack.conf
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=localhost Default=YES
"""

SLURM_START = """\
ip address add 127.0.0.2/8 dev lo  # name lookup gives up where there is only 127.0.0.1
head -c 128 /dev/urandom > "$STATE/key"; chmod 600 "$STATE/key"
munged --force --key-file="$STATE/key" --socket="$STATE/munge.socket" \
    --pid-file="$STATE/munge.pid" --log-file="$STATE/munge.log" --seed-file="$STATE/munge.seed"
slurmctld -D 2> /dev/null &
slurmd -D 2> /dev/null &
until sinfo --noheader --format=%t 2> /dev/null | grep -qx idle; do sleep 0.2; done
"""

GRID = "hard.csv --x=-5..5mm/101 --method direct"

give_up = pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture
def cluster(blochcl, tmp_path, hard_pulse):
    """Writes a batch of seven jobs and an unsharded run, and gives a way to run a script."""
    write_batch(tmp_path, flip_jobs(7), defaults={"input": hard_pulse, "output": "m.npy"})
    path = f"{blochcl.path.parent}:{os.environ['PATH']}:/usr/sbin"

    def run(needs, script, **variables):
        for program in ("unshare", "ip", *needs):
            if not shutil.which(program, path=path):
                give_up(f"{program} is not installed")
        env = {**os.environ, "PATH": path, **variables}
        options = {"cwd": tmp_path, "env": env, "capture_output": True, "text": True}
        if subprocess.run([*ISOLATED, "bash", "-c", LOOPBACK], **options).returncode:
            give_up("no private network can be made here")
        blochcl("run", *GRID.split(), "-o", "whole.npy")
        done = subprocess.run([*ISOLATED, "bash", "-c", LOOPBACK + script], timeout=120, **options)
        assert done.returncode == 0, done.stdout + done.stderr

    return run


def assert_merged(folder, shards):
    assert_flips(folder / "out", 7)
    assert [row["shard"] for row in rows(folder / "out").values()] == [
        n % shards + 1 for n in range(7)
    ]
    assert len(list(folder.glob("m.npy.*-of-3.part"))) == 3
    np.testing.assert_array_equal(np.load(folder / "m.npy"), np.load(folder / "whole.npy"))


def test_mpi_ranks_share_a_batch_and_a_grid(cluster, tmp_path):
    mpirun = "mpirun --allow-run-as-root --oversubscribe --host localhost:3 -n 3"
    script = f"""
        {mpirun} blochcl batch jobs.yaml -o out --shard auto
        {mpirun} blochcl run {GRID} -o m.npy --shard auto
        blochcl merge out
        blochcl merge m.npy
    """
    cluster(["mpirun"], script)
    assert_merged(tmp_path, 3)


def test_a_slurm_array_shares_a_batch_and_srun_a_grid(cluster, tmp_path):
    if os.geteuid():
        give_up("slurmd starts jobs only as root")
    script = f"""
        id=$(sbatch --parsable '{ROOT}/samples/batch/array.sbatch' jobs.yaml out)
        sbatch --dependency=afterany:$id --output=merge.log --wrap 'blochcl merge out'
        sbatch --ntasks=2 --output=lone.log --wrap 'blochcl batch jobs.yaml -o lone --shard auto'
        while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done
        srun --ntasks=3 blochcl run {GRID} -o m.npy --shard auto
        blochcl merge m.npy
    """
    # A socket's path must be short.
    with tempfile.TemporaryDirectory(prefix="slurm") as state:
        conf = Path(state, "slurm.conf")
        conf.write_text(SLURM_CONF.format(state=state))
        needs = ["munged", "slurmctld", "slurmd", "sbatch"]
        cluster(needs, SLURM_START + script, STATE=state, SLURM_CONF=str(conf))
    assert_merged(tmp_path, 4)
    assert_flips(tmp_path / "lone", 7)
    assert "put srun before blochcl" in (tmp_path / "lone.log").read_text()
    assert ["Done", "7"] in map(str.split, (tmp_path / "merge.log").read_text().splitlines())
