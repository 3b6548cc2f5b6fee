"""A public function's keywords and their help, as `help()` shows them, from its options."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable
from functools import wraps
from inspect import Parameter
from operator import attrgetter
from pathlib import Path
from typing import Any, TypeVar, cast

from melograph.commands.options import Running
from melograph.model.machine.folders import house_libraries
from melograph.model.options import Option, options_of
from melograph.model.settings import Settings

Function = TypeVar("Function", bound=Callable[..., Any])
WIDTH = 96  # of a docstring, to which `help()` adds a margin
WRITTEN_ENTRY = re.compile(r"(?m)^    (\w+): (.*(?:\n {8}.*)*)")  # with its further lines
PYTHON_HELP = {
    "keep_going": "Whether a bad input only warns, as on the terminal.",
    "progress": "True for a bar, or a function of what is being done, how much, and of how much.",
    "options": "How to read the music, as for `load`.",
}
RUNNING_HELP = " Also `jobs`, `scheduler`, `layout` and `progress`, as for `report`."


def public(record: type, typed: Any = None) -> Callable[[Function], Function]:
    """Explain a function's options, and show in its signature those that are `typed`.

    Args:
        record: the dataclass that states them.
        typed: the `TypedDict` by which type checkers know the function's `**options`.
    """

    def decorate(function: Function) -> Function:
        @wraps(function)
        def called(*arguments: Any, **keywords: Any) -> Any:
            if keywords.get("cache") is not None:  # before the function imports its kernels
                house_libraries(Path(keywords["cache"]))
            return function(*arguments, **keywords)

        added = _keywords(record, typed) if typed else []
        signature = inspect.signature(function)
        in_order = sorted([*added, *signature.parameters.values()], key=attrgetter("kind"))
        called.__signature__ = signature.replace(parameters=in_order)  # type: ignore[attr-defined]
        types = {keyword.name: typed.__annotations__[keyword.name] for keyword in added}
        called.__annotations__ = function.__annotations__ | types
        called.__doc__ = _completed_docstring(called, record)
        return cast(Function, called)

    return decorate


def _keywords(record: type, typed: Any) -> list[Parameter]:
    defaults = {name: stated.default for name, stated in options_of(record).items()}
    types = {name: hint.__forward_arg__ for name, hint in typed.__annotations__.items()}
    return [
        Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=types[name])
        for name, default in (defaults | {"output": None, "cache": None}).items()
        if name in types
    ]


def _completed_docstring(function: Callable[..., Any], record: type) -> str:
    """With a line under `Args:` for each parameter that has none."""
    doc, parameters = inspect.getdoc(function) or "", inspect.signature(function).parameters
    known = options_of(Running) | options_of(record)
    helps = PYTHON_HELP | {name: _help(stated) for name, stated in known.items()}
    if "output" in parameters and parameters["output"].default is None:
        helps["output"] += " Without one, nothing is written."
    if "jobs" not in parameters:
        helps["options"] += RUNNING_HELP
    names = list(parameters)
    if record is Settings:  # `load` explains the options to which the others refer
        names[-1:] = options_of(Settings)
    before, heading, rest = doc.partition("Args:\n")
    written, _, after = rest.partition("\n\n")
    for name, text in WRITTEN_ENTRY.findall(written):
        helps[name] = " ".join(text.split())
    entries = [
        textwrap.fill(f"    {name}: {helps[name]}", WIDTH, subsequent_indent=" " * 8)
        for name in names
        if name in helps
    ]
    return before + heading + "\n".join(entries) + "\n\n" + after


def _help(stated: Option) -> str:
    if stated.python_help:
        return stated.python_help
    return f"{stated.help} The default is {stated.unset}." if stated.unset else stated.help
