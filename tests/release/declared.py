"""What the package declares: its names, arguments and command options."""

import dataclasses
import inspect

import typer.main

import melograph
from melograph.cli.app import app

REQUIRED = "(required)"
VIEWS = ("__len__", "__iter__", "__getitem__", "_repr_html_")


def _plain(default):
    if default is inspect.Parameter.empty:
        return REQUIRED
    return default if isinstance(default, str | int | float | None) else repr(default)


def arguments(function):
    """Each one's default, by how it may be passed. The order counts among the positional."""
    found = {"positional": {}, "keyword": {}, "starred": []}
    for one in inspect.signature(function).parameters.values():
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            found["starred"].append("*" if one.kind == one.VAR_POSITIONAL else "**")
        elif not one.name.startswith("_"):
            kind = "keyword" if one.kind == one.KEYWORD_ONLY else "positional"
            found[kind][one.name] = _plain(one.default)
    return found


def functions():
    public = {name: getattr(melograph, name) for name in melograph.__all__}
    return {name: arguments(one) for name, one in public.items() if not inspect.isclass(one)}


def _class(own):
    ours = [base for base in own.__mro__ if base.__module__.startswith("melograph")]
    members = {name for base in ours for name in vars(base) if name[0] != "_" or name in VIEWS}
    fields = [one.name for one in dataclasses.fields(own)] if dataclasses.is_dataclass(own) else []
    methods = [name for name in sorted(members) if callable(getattr(own, name))]
    return {
        "bases": [
            base.__name__
            for base in own.__mro__[1:-1]
            if base not in ours or base.__name__ in melograph.__all__
        ],
        "attributes": sorted(members | {name for name in fields if name[0] != "_"}),
        "methods": {name: arguments(getattr(own, name)) for name in methods if name not in VIEWS}
        | ({"()": arguments(own)} if inspect.isfunction(own.__init__) else {}),
    }


def classes():
    public = {name: getattr(melograph, name) for name in melograph.__all__}
    return {name: _class(one) for name, one in public.items() if inspect.isclass(one)}


def _command(command):
    found = {"arguments": [], "options": {}}
    for one in command.params:
        default = REQUIRED if one.required else _plain(one.default)
        if one.param_type_name == "argument":
            found["arguments"].append({"many": one.nargs != 1, "default": default})
        else:
            takes = "nothing" if one.is_flag else "values" if one.multiple else "a value"
            found["options"] |= dict.fromkeys(one.opts, {"takes": takes, "default": default})  # noqa: RUF024
    return found


def commands():
    program = typer.main.get_command(app)
    return {name: _command(one) for name, one in {"melograph": program, **program.commands}.items()}
