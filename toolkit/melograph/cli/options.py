"""A command's flags, from the options that its request, `Running` and `Settings` state."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, replace
from functools import cache
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

import typer

from melograph.commands.options import Running
from melograph.commands.request import Request
from melograph.model.machine.folders import house_libraries
from melograph.model.options import UNITS, Option, filled, options_of
from melograph.model.settings import Settings

Q = TypeVar("Q", bound=Request)
METAVARS = {bool: None, int: "N", float: "X", Path: "FILE"}
INPUTS = Option(
    name="inputs",
    annotation=list[str],
    default=MISSING,
    help="Recordings, pitch tracks, scores, folders or corpus tables.",
    metavar="INPUT...",
)


@dataclass
class Call(Generic[Q]):
    """All that the command line said."""

    inputs: list[str]
    settings: Settings
    running: Running
    request: Q


def command(
    request: type[Q], *, reads: bool = True, without: Iterable[str] = (), **changes: dict[str, Any]
) -> Callable[[Callable[[Call[Q]], None]], Callable[..., None]]:
    """Make a function of a `Call` into one that Typer can run.

    Args:
        request: it states the command's own options. One of them hides a shared one of its name.
        reads: whether the command takes inputs, and the `Settings` to read them by.
        without: the shared options that it does not take.
        changes: for an option, the fields of its `Option` that differ in this command.
    """
    panels: dict[type, str] = {request: request.command.title(), Running: "Running"}
    if reads:
        panels[Settings] = "Reading"
    owners: dict[str, type] = {}
    parameters = []
    for record, panel in panels.items():
        for name, stated in options_of(record).items():
            if name not in owners and name not in without:
                owners[name] = record
                offered = replace(stated, **changes[name]) if name in changes else stated
                parameters.append(_parameter(offered, panel))
    if reads:
        parameters.append(_parameter(INPUTS, ""))

    def given_for(record: type, values: Mapping[str, Any]) -> dict[str, Any]:
        names = (name for name, owner in owners.items() if owner is record)
        return {name: values[name] for name in names if values[name] is not None}

    def decorate(function: Callable[[Call[Q]], None]) -> Callable[..., None]:
        def run(**values: Any) -> None:
            house_libraries(values["cache"])  # before the command imports its kernels
            call = Call(
                values.get("inputs", []),
                filled(Settings, given_for(Settings, values)),
                filled(Running, given_for(Running, values)),
                filled(request, given_for(request, values)),
            )
            function(call)

        run.__name__, run.__doc__ = function.__name__, function.__doc__
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


@cache  # most are the same in every command, and --help waits for all
def _parameter(stated: Option, panel: str) -> Parameter:
    kind = stated.plain_type
    metavar = stated.metavar or UNITS.get(stated.unit) or METAVARS.get(kind, "NAME")
    if stated.default is MISSING:
        default: Any = Parameter.empty
        shown = typer.Argument(metavar=metavar, help=stated.help)
    else:
        repeatable = kind == list[str]
        default = None if repeatable else stated.default
        shown = typer.Option(
            *(stated.flags or stated.flag).split(),
            metavar=metavar,
            help=stated.help + (" Repeatable." if repeatable else ""),
            rich_help_panel=stated.panel or panel,
            **{"show_default": stated.unset or True, **stated.typer},
        )
    annotation = Annotated[kind, shown]  # type: ignore[valid-type]
    return Parameter(stated.name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
