"""A program written against the release keeps working. Anything may be added; nothing may go."""

import json
import os
from contextlib import chdir

import pytest

from tests.release import declared, produced
from tests.release.record import INTERFACE

RELEASED = json.loads(INTERFACE.read_text("utf-8"))


def assert_takes(now, then):
    order = list(then["positional"])
    assert list(now["positional"])[: len(order)] == order
    defaults, released = (one["positional"] | one["keyword"] for one in (now, then))
    for name, default in released.items():
        assert name in defaults
        assert default in (declared.REQUIRED, defaults[name]), f"the default of {name}"
    required = {name for name, default in defaults.items() if default == declared.REQUIRED}
    assert required <= set(released)
    assert "*" in now["starred"] or "*" not in then["starred"]


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_keeps_its_arguments(name):
    now, then = declared.functions()[name], RELEASED["functions"][name]
    if "*" in now["starred"] and "*" not in then["starred"]:
        # One input may become several, if it can still be passed by its name.
        now["positional"] |= {
            one: declared.REQUIRED for one in then["positional"] if one in now["keyword"]
        }
    assert_takes(now, then)


@pytest.mark.parametrize("name", RELEASED["classes"])
def test_a_class_keeps_its_members(name):
    now, then = declared.classes()[name], RELEASED["classes"][name]
    assert set(then["bases"]) <= set(now["bases"])
    assert set(then["attributes"]) <= set(now["attributes"])
    for method, arguments in then["methods"].items():
        assert_takes(now["methods"][method], arguments)


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_keeps_its_options(name):
    now, then = declared.commands()[name], RELEASED["commands"][name]
    assert now["arguments"] == then["arguments"]
    assert {flag: now["options"].get(flag) for flag in then["options"]} == then["options"]
    added = (own for flag, own in now["options"].items() if flag not in then["options"])
    assert all(own["default"] != declared.REQUIRED for own in added)


def losses(now, then):
    found = [f"exit status {now.get('status')}"] * (now.get("status") != then.get("status"))
    for path, types in then["fields"].items():
        own = now["fields"].get(path)
        if own is None:
            found.append(f"{path} is gone")
        elif types != "NoneType" and set(own.split()) - {"NoneType"} != set(types.split()) - {
            "NoneType"
        }:
            found.append(f"{path} was {types}, and is {own}")
    for path, columns in then.get("files", {}).items():
        if path not in now["files"]:
            found.append(f"{path} is not written")
        elif gone := set(columns.split(",")) - {"", *now["files"][path].split(",")}:
            found.append(f"{path} lacks {sorted(gone)}")
    return found


def test_each_kind_of_loss_is_seen():
    then = {"status": 0, "fields": {".a": "number", ".b": "str"}, "files": {"x": "p,q", "y": ""}}
    more = {"status": 0, "fields": then["fields"] | {".c": "str"}, "files": {"x": "p,q,r", "y": ""}}
    less = {"status": 1, "fields": {".a": "str"}, "files": {"x": "p"}}
    assert (len(losses(more, then)), len(losses(less, then))) == (0, 5)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """What the demo produced. The tests that use it run among its inputs."""
    with chdir(tmp_path_factory.mktemp("release")), pytest.MonkeyPatch.context() as patch:
        patch.setenv("MELOGRAPH_CACHE", os.path.abspath("cache"))
        yield produced.lay_desk()


def test_the_demo_keeps_its_fields(demo):
    assert losses(demo, RELEASED["demo"]) == []


@pytest.mark.parametrize("name", RELEASED["runs"])
def test_a_run_keeps_its_fields_files_and_columns(demo, name):
    assert losses(produced.by_command(name), RELEASED["runs"][name]) == []


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_a_call_takes_every_option_and_keeps_its_results_and_files(demo, name):
    now = produced.by_call(name, RELEASED["functions"][name])
    assert losses(now, RELEASED["calls"][name]) == []
