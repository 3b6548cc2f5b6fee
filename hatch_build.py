"""Take Basic Pitch's model from its wheel, whose own dependencies stop at Python 3.11, and
rearrange it to run faster."""

from __future__ import annotations

import argparse
import hashlib
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from itertools import islice
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

RELEASE = "basic-pitch==0.4.0"
WHEEL_SHA256 = "738adb503aae7fdfc7d1e1511aa0ce35052315f260a19531ef4c356708425db0"
MODEL_SHA256 = "2c3c1d144bfa61ad236e92e169c13535c880469a12a047d4e73451f2c059a0ec"
MEMBERS = (
    "basic_pitch/saved_models/icassp_2022/nmp.onnx",
    "basic_pitch-0.4.0.dist-info/LICENSE",
    "basic_pitch-0.4.0.dist-info/NOTICE",
)
FOLDER = "toolkit/melograph/weights/basic_pitch"
NEAR = ("wheels", "wheelhouse", "dist")  # folders of the checkout in which the wheel may lie
INDEX_OPTIONS = (
    "--find-links -f", "--index-url -i", "--extra-index-url", "--trusted-host", "--proxy", "--cert",
    "--client-cert",
)  # fmt: skip


class BasicPitchHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        folder = Path(self.root, FOLDER)
        if not all((folder / Path(member).name).is_file() for member in MEMBERS):
            fetch(folder)
        widen(folder / "nmp.onnx", folder / "nmp-widened.onnx")
        build_data["artifacts"].append(f"/{FOLDER}/*")


def fetch(folder: Path) -> None:
    """From an installed Basic Pitch, or from its wheel on this machine, or else from the index."""
    files = from_installed()
    if files is None:
        with tempfile.TemporaryDirectory() as scratch:
            files = from_wheel(download(Path(scratch), *installer_options()))
    folder.mkdir(parents=True, exist_ok=True)
    for member, content in files.items():
        (folder / Path(member).name).write_bytes(content)


def from_installed() -> dict[str, bytes] | None:
    with suppress(metadata.PackageNotFoundError, OSError):
        installed = metadata.distribution("basic-pitch")
        files = {
            member: Path(str(installed.locate_file(member))).read_bytes() for member in MEMBERS
        }
        if hashlib.sha256(files[MEMBERS[0]]).hexdigest() == MODEL_SHA256:
            return files
    return None


def from_wheel(wheel: Path) -> dict[str, bytes]:
    if hashlib.sha256(wheel.read_bytes()).hexdigest() != WHEEL_SHA256:
        raise RuntimeError(f"{wheel.name} is not the file that Melograph was tested with.")
    with zipfile.ZipFile(wheel) as archive:
        return {member: archive.read(member) for member in MEMBERS}


def download(scratch: Path, options: list[str], cwd: str | None) -> Path:
    """pip adds its own settings and PIP_ variables to the `options`."""
    root = Path(__file__).resolve().parent
    near = [
        f"--find-links={one}" for one in (root, *(root / name for name in NEAR)) if one.is_dir()
    ]
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--disable-pip-version-check"]
    pip += ["--no-deps", "--only-binary=:all:", f"--dest={scratch}", *near, *options, RELEASE]
    # Without the index first: offline, pip would spend minutes on it.
    for command in [[*pip, "--no-index"]] + [pip] * ("--no-index" not in options):
        done = subprocess.run(command, cwd=cwd, capture_output=True, errors="replace", check=False)
        if not done.returncode:
            return next(scratch.glob("*.whl"))
    raise RuntimeError(
        f"Melograph needs Basic Pitch's wheel, and pip did not find it:\n{done.stderr}\n"
        f"With a network, run `pip download --no-deps {RELEASE}`. Put the file in {root}, or "
        "name its folder with --find-links."
    )


def installer_options() -> tuple[list[str], str | None]:
    """Where the pip that runs this build was told to look, and the folder that it runs in.

    pip passes none of its options on to a build, so they are read from its command line.
    """
    with suppress(Exception):  # a system may hide other processes; PIP_FIND_LINKS still works
        for words, cwd in islice(callers(), 3):  # on Windows, launchers stand between
            if any(re.search(r"\b(pip[\d.]*|uv)(\.exe|.__main__\.py)?$", one) for one in words[:4]):
                return index_options(words), cwd
    return [], None


def callers() -> Iterator[tuple[list[str], str]]:
    """The command line and the folder of this process's parent, then of its parent, and so on."""
    if sys.platform != "linux":
        import psutil

        yield from ((one.cmdline(), one.cwd()) for one in psutil.Process().parents())
        return
    number = os.getppid()
    while number:
        own = Path("/proc", str(number))
        yield os.fsdecode((own / "cmdline").read_bytes()).split("\0"), os.readlink(own / "cwd")
        number = int((own / "stat").read_bytes().rpartition(b")")[2].split()[1])


def index_options(words: list[str]) -> list[str]:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--no-index", action="store_true")
    for flags in INDEX_OPTIONS:
        parser.add_argument(*flags.split(), action="append", default=[])
    given = vars(parser.parse_known_args(words[1:])[0])
    return ["--no-index"] * given.pop("no_index") + [
        f"--{name.replace('_', '-')}={value}" for name, values in given.items() for value in values
    ]


def widen(source: Path, target: Path) -> None:
    """The same arithmetic in a better shape. ONNX Runtime works on 8 to 32 filters at a time, so
    a convolution with fewer is made to compute several neighbouring outputs as further filters."""
    import numpy as np
    import onnx
    from onnx import helper, numpy_helper

    model = onnx.load(source)
    graph, nodes, samples = model.graph, [], 43844
    arrays = {one.name: numpy_helper.to_array(one) for one in graph.initializer}

    def constant(values: Any) -> str:
        graph.initializer.append(
            numpy_helper.from_array(np.array(values), f"k{len(graph.initializer)}")
        )
        return graph.initializer[-1].name

    for node in graph.node:
        kernel = arrays[node.input[1]] if node.op_type == "Conv" else None
        if kernel is None or len(kernel) > 8 or kernel.shape[1] > 32:
            nodes.append(node)
            continue
        given = {one.name: helper.get_attribute_value(one) for one in node.attribute}
        filters, (rows, step) = len(kernel), given["strides"]
        factor, (top, left, bottom, right) = 4 if filters > 1 else 8, given.get("pads", [0] * 4)
        shifted = [
            np.pad(kernel, [(0, 0)] * 3 + [(step * place, step * (factor - 1 - place))])
            for place in range(factor)
        ]
        wide = np.stack(shifted, axis=1).reshape(-1, *shifted[0].shape[1:])
        bias = np.repeat(arrays[node.input[2]], factor)
        one, two, three, four = (f"{node.output[0]}/{number}" for number in range(4))
        # A filter that halves the sample rate has no padding, and its width is no multiple of 8.
        halving = step == 2
        right += step * (factor - 1) * halving
        height = 1 if halving else 172
        nodes += [
            helper.make_node(
                "Conv",
                [node.input[0], constant(wide), constant(bias)],
                [one],
                strides=[rows, step * factor],
                pads=[top, left, bottom, right],
            ),
            helper.make_node("Reshape", [one, constant([0, filters, factor, -1])], [two]),
            helper.make_node("Transpose", [two], [three], perm=[0, 1, 3, 2]),
            helper.make_node("Reshape", [three, constant([0, filters, height, -1])], [four]),
        ]
        samples //= 1 + halving
        ends = [constant([0]), constant([samples if halving else 2**31]), constant([3])]
        nodes.append(helper.make_node("Slice", [four, *ends], node.output))
    del graph.node[:]
    graph.node.extend(nodes)
    model.doc_string = "Basic Pitch's nmp.onnx, with its convolutions rearranged by Melograph."
    onnx.save(model, target)
