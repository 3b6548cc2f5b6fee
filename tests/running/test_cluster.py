import json
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

from melograph import OptionError
from melograph.running import workers
from tests.helpers import record, rows, run, tone

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A real scheduler and two workers on loopback, in a folder that is not the client's."""
    folder, dask = tmp_path_factory.mktemp("dask"), [sys.executable, "-m", "dask"]
    shared = [
        "--host",
        "127.0.0.1",
        "--scheduler-file",
        "scheduler.json",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    processes = [
        subprocess.Popen([*dask, "scheduler", "--port", "0", *shared], cwd=folder, **QUIET)
    ]
    processes += [
        subprocess.Popen(
            [*dask, "worker", "--no-nanny", "--nthreads", "1", *shared], cwd=folder, **QUIET
        )
        for _ in range(2)
    ]
    try:
        for _ in range(600):
            time.sleep(0.1 * (not (folder / "scheduler.json").exists()))
        assert (folder / "scheduler.json").exists()
        with Client(scheduler_file=folder / "scheduler.json", set_as_default=False) as client:
            client.wait_for_workers(2, 60)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def concerts(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("concerts"), np.random.default_rng(0)
    (folder / "in").mkdir()
    for number in range(8):
        phrases = [
            rng.integers(57, 70, 10),
            [60, 64, 62, 67, 65, 69, 67, 64, 62, 60],
            rng.integers(57, 70, 10),
        ]
        notes = np.concatenate(
            [rows(one, 0.3, start_s=0.3 + 3.6 * n) for n, one in enumerate(phrases)]
        )
        record(folder / f"in/{number}.wav", tone(notes))
    return folder


def comparable(printed, folder, out):
    document = json.loads(printed.replace(f'"{out}/', '"'))
    del document["mine"]["stats"]["search_s"]
    tables = {path.name: path.read_text() for path in Path(folder, out).glob("*.csv")}
    return document, tables


def test_the_results_equal_the_local_ones_though_a_worker_is_killed(cluster, concerts):
    (client, processes), call = (
        cluster,
        ["report", "in", "--analyses", "mine,sets,styles,compare", "--no-cache", "--json"],
    )
    local = comparable(run(*call, "-o", "here", "--jobs", 1, cwd=concerts).stdout, concerts, "here")
    assert len(local[0]["results"]) == 8 and local[0]["mine"]["motifs"]
    command = [
        sys.executable,
        "-m",
        "melograph",
        *call,
        "-o",
        "there",
        "--scheduler",
        client.scheduler.address,
    ]
    process = subprocess.Popen(command, cwd=concerts, stdout=subprocess.PIPE, text=True)
    while len(list(concerts.glob("there/*.notes.csv"))) < 3 and process.poll() is None:
        time.sleep(0.02)
    assert process.poll() is None
    processes[0].kill()
    printed = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    assert comparable(printed, concerts, "there") == local
    tasks = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    assert tasks >= 2 + 8 + 2  # what two rounds share, the inputs, and the search


def test_a_wrong_address_is_a_wrong_call(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_S", 0.2)
    with socket.socket() as deaf, pytest.raises(OptionError, match="no scheduler answers"):
        deaf.bind(("127.0.0.1", 0))
        workers.Cluster(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", print)
