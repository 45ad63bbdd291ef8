"""The public names, signatures, defaults and flags of Python and the shell, as JSON holds them."""

import inspect
from importlib import import_module
from itertools import count
from typing import get_args

from typer.main import get_command

from pystabs.cli._main import app

SUBPACKAGES = ("cli", "io", "report", "selectors", "simulate")
MODULES = ("pystabs", *(f"pystabs.{name}" for name in SUBPACKAGES), "rbridge")


def python_names():
    """Return each public name with its parameters, or with None if it takes no call."""
    names = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, address = getattr(module, name), f"{module.__name__}.{name}"
            names[address] = _parameters(value)
            for member in dir(value) if inspect.isclass(value) else ():
                if not member.startswith("_"):
                    names[f"{address}.{member}"] = _parameters(getattr(value, member))
    return names


def _parameters(value):
    module = getattr(value, "__module__", None) or ""
    is_ours = module.startswith(("pystabs", "rbridge"))  # Others' signatures are theirs to change.
    if not is_ours or not callable(value):
        return None
    if inspect.isclass(value) and issubclass(value, Exception):
        return None
    return {
        each.name: {
            "place": None if each.kind is each.KEYWORD_ONLY else place,
            "default": None if _is_required(each) else repr(each.default),
        }
        for place, each in enumerate(inspect.signature(value).parameters.values())
    }


def _is_required(parameter):
    is_many = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is parameter.empty and not is_many


def broken_calls(old, new):
    """Yield the reasons why a call that the `old` parameters took may now fail or differ."""
    for name, was in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif was["place"] not in (None, new[name]["place"]):
            yield f"{name} has moved"
        elif was["default"] not in (None, new[name]["default"]):
            yield f"the default of {name} was {was['default']} and is {new[name]['default']}"
    yield from (f"{name} is required" for name in new.keys() - old if not new[name]["default"])


def shell_flags():
    top = get_command(app)
    commands = {"pystabs": top} | {f"pystabs {name}": each for name, each in top.commands.items()}
    return {
        name: {
            flag if flag.startswith("-") else f"argument {place}": {
                "default": repr(parameter.default),
                "is_switch": bool(getattr(parameter, "is_flag", False)),
                "repeats": parameter.multiple,
                "required": parameter.required,
                "choices": _choices(parameter.type_descriptor.annotation),
            }
            for place, parameter in enumerate(command.params)
            for flag in (*parameter.opts, *parameter.secondary_opts)
        }
        for name, command in commands.items()
    }


def _choices(annotation):
    """Return the words of a Literal, which may be within a union."""
    if isinstance(annotation, str):
        return [annotation]
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def _renumbered(flags):
    """Number the arguments among themselves, since an option listed before one does not move it."""
    numbers = count(1)
    return {
        flag if flag.startswith("-") else f"argument {next(numbers)}": value
        for flag, value in flags.items()
    }


def broken_flags(old, new):
    """Yield the reasons why a command line that the `old` flags took may now fail or differ."""
    old, new = _renumbered(old), _renumbered(new)
    for flag, was in old.items():
        if (now := new.get(flag)) is None:
            yield f"{flag} is gone"
            continue
        is_same = now["is_switch"] == was["is_switch"] and now["repeats"] >= was["repeats"]
        if not is_same or not (was["required"] or now["default"] == was["default"]):
            yield f"{flag} was {was} and is {now}"
        if now["choices"] and (lost := set(was["choices"]) - set(now["choices"])):
            yield f"{flag} no longer takes {sorted(lost)}"
    for flag, now in new.items():
        if now["required"] and not old.get(flag, {}).get("required"):
            yield f"{flag} is required"
