"""Would a plain install take only wheels, on every supported machine? python .ci/wheels.py

pip cannot tell: with --platform it still reads markers as this machine's. uv, which this needs,
resolves as another machine would, and like pip prefers a newer source release to an older wheel.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tomllib
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement

PYTHONS = ("3.11", "3.12", "3.13")
MACHINES = {  # uv's name, then sys_platform, platform_machine and platform_release
    "Windows": ("x86_64-pc-windows-msvc", "win32", "AMD64", "10"),
    "Linux on Intel": ("x86_64-manylinux_2_28", "linux", "x86_64", "6.1.0"),
    "Linux on ARM": ("aarch64-manylinux_2_28", "linux", "aarch64", "6.1.0"),
    "Intel, macOS 13": ("x86_64-apple-darwin", "darwin", "x86_64", "22.6.0"),
    "Intel, macOS 15": ("x86_64-apple-darwin", "darwin", "x86_64", "24.6.0"),
    "Apple silicon, macOS 13": ("aarch64-apple-darwin", "darwin", "arm64", "22.6.0"),
    "Apple silicon, macOS 14": ("aarch64-apple-darwin", "darwin", "arm64", "23.6.0"),
}


def required(machine: str) -> list[str]:
    """To build and to run. uv does not know another machine's release, so we read our markers."""
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
    listed = [*project["build-system"]["requires"], *project["project"]["dependencies"]]
    names = ("sys_platform", "platform_machine", "platform_release")
    there = dict(zip(names, MACHINES[machine][1:], strict=True))
    return [
        f"{one.name}{one.specifier}"
        for one in map(Requirement, listed)
        if not one.marker or one.marker.evaluate(there)
    ]


def resolved(machine: str, python: str, *options: str) -> set[str]:
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--quiet", "--no-header"]
    command += ["--no-annotate", "--python-version", python, "--python-platform"]
    macos = {"MACOSX_DEPLOYMENT_TARGET": f"{machine.split()[-1]}.0"} if "macOS" in machine else {}
    printed = subprocess.check_output(
        [*command, MACHINES[machine][0], *options],
        input="\n".join(required(machine)),
        env=os.environ | macos,
        text=True,
    )
    return set(printed.split())


def main() -> bool:
    failed = False
    for machine, python in product(MACHINES, PYTHONS):
        built = resolved(machine, python) - resolved(machine, python, "--only-binary", ":all:")
        print(f"{machine}, Python {python}:", " ".join(sorted(built)) or "wheels only")
        failed |= bool(built)
    return failed


if __name__ == "__main__":
    sys.exit(main())
