"""Groups of options that subcommands share.

A group is a dataclass whose fields are typer parameters. A field that is not given keeps a
default of None or False, so the estimators' own defaults apply and misplaced options show.
"""

import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any

import typer

from pystabs.errors import InputError


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass parameter, and hand the command the dataclass."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    parameters = [
        member.replace(kind=member.KEYWORD_ONLY)
        for name, parameter in own.items()
        for member in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]
        )
    ]

    @wraps(command)
    def run(**values: Any) -> None:
        built = {
            name: group(**{field.name: values.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**built, **values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def panel(title: str | None) -> Callable[..., Any]:
    """Return a maker of options that `--help` lists under this title.

    Give a switch an empty metavar, or the help shows it as taking a ``<bool>``.
    """

    def option(help: str, metavar: str | None = None, *names: str) -> Any:
        return typer.Option(
            *names, help=help, metavar=metavar, rich_help_panel=title, show_default=False
        )

    return option


def given(options: Any) -> dict[str, Any]:
    """Return the options of a group that the user set."""
    return {
        name: value
        for name, value in vars(options).items()
        if value is not None and value is not False
    }


def refuse(names: Iterable[str], context: str, *, allowed: Collection[str] = ()) -> None:
    """Stop at the first of these options, which have no effect in this context."""
    for name in names:
        if name not in allowed:
            raise InputError(
                f"--{name.replace('_', '-')} does not apply to {context}; leave it out."
            )


def number_or_auto(name: str, text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        flag = "--" + name.replace("_", "-")
        raise InputError(f"{flag} must be a number or auto; got {text!r}.") from None


def split_names(values: Iterable[str] | None, known: Collection[str]) -> list[str]:
    """Read a repeatable NAME,NAME option. A known name stays whole, even with a comma in it."""
    from pystabs.io._cells.grid import tidy_name

    parts = (
        part
        for value in values or ()
        for part in ([value] if tidy_name(value) in known else value.split(","))
    )
    return list(dict.fromkeys(map(tidy_name, parts)))
