"""Flags made from the one definition of the options."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from qsabench._options.group import ALIASES, Option, flag
from qsabench._options.plugins import load_plugins, with_plugins

ProblemArgument = Annotated[
    list[str],
    typer.Argument(
        metavar="PROBLEM...",
        help="A built-in (ising:2x4, glass:3x3,seed=1, potts:2x3,q=3, sk:12, sat:12, dial:overlap=0.1,gap=0.01); "
        "a file with a transition matrix or an energy; or several matrix files, the chains of the schedule in order.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Also write JSON, CSV, tables and figures.")]
Force = Annotated[bool, typer.Option("--force", help="Let --out replace files that qsabench did not write.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Add every figure and note that the screen leaves out.")]
Plugins = Annotated[
    list[str] | None,
    typer.Option(
        "--plugin",
        metavar="MODULE:NAME",
        help="Import your own Scheme, or list of them; may be repeated. Those loaded are added, unless you name some.",
    ),
]
_METAVARS = {float: "NUMBER", int: "N", list: "A,B,...", tuple: "NAME", str: "NAME"}


class GroupedHelp(TyperCommand):
    """Lists the options under their groups. Typer does that only through Rich, which is slow to import."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                own = "Arguments" if parameter.param_type_name == "argument" else "Input and output"
                groups.setdefault(getattr(parameter, "rich_help_panel", None) or own, []).append(record)
        for title in sorted(groups, key=lambda each: each == "Input and output"):
            with formatter.section(title):
                formatter.write_dl(groups[title])


def _parameter(name: str, option: Option) -> inspect.Parameter:
    """Declare one flag. Its value stays text, for its group to convert and check as it does for Python and studies."""
    kind, help, default = option.kind, option.help, option.default
    if default and default is not MISSING and kind is not bool:
        shown = " and ".join(default) if kind is tuple else f"{default:.3g}" if kind is float else default
        help = f"{help} Default: {option.written(default) if kind is list else shown}."
    spellings = [flag(name), *(f"--{alias}" for alias, meant in ALIASES.items() if meant == name != "schemes")]
    if kind is bool and default is not False:
        spellings = [f"{flag(name)}/{flag(f'no_{name}')}"]
    declared = typer.Option(
        *spellings, help=help, metavar=_METAVARS.get(kind), show_default=False, rich_help_panel=option.title
    )
    holder = bool | None if kind is bool else list[str] | None if kind is tuple else str | None
    unless_given = inspect.Parameter.empty if default is MISSING else None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=unless_given, annotation=Annotated[holder, declared]
    )


def with_options(options: Mapping[str, Option]) -> Callable[[Any], Any]:
    """Put the flags of these options in the place of a command's ``**options``."""

    def decorate(command: Any) -> Any:
        signature = inspect.signature(command)
        parameters = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        parameters += [_parameter(name, option) for name, option in options.items() if option.help]
        command.__signature__ = signature.replace(parameters=parameters)
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return decorate


def add_plugins(options: dict[str, Any], plugins: list[str] | None, defaults: Sequence[str]) -> None:
    """Put the plugins' schemes among ``options["schemes"]``."""
    if loaded := load_plugins(plugins):
        options["schemes"] = with_plugins(options["schemes"] or defaults, loaded)
