"""Write down the interface of the installed Melograph: python -m tests.release.record

Run it at a release, and only then: the tests hold every later version to what it writes.
"""

import json
import os
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.release import declared, produced

INTERFACE = Path(__file__).resolve().with_name("interface.json")


def main():
    functions = declared.functions()
    found = {"functions": functions, "classes": declared.classes(), "commands": declared.commands()}
    with TemporaryDirectory() as folder, chdir(folder):
        os.environ["MELOGRAPH_CACHE"] = os.path.abspath("cache")
        found["demo"] = produced.lay_desk()
        found["runs"] = {name: produced.by_command(name) for name in produced.COMMANDS}
        found["calls"] = {name: produced.by_call(name, functions[name]) for name in produced.CALLS}
    INTERFACE.write_text(json.dumps(found, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
