"""An estimator's state as it is pickled: its result in the archive's format, with no class of ours.

So a pickle outlives any change to how results are held, just as a saved analysis does.
"""

from inspect import signature
from typing import Any

from pystabs._archive import fields, old_pickles
from pystabs._archive.values import Arrays


def packed(state: dict[str, Any]) -> dict[str, Any]:
    if (result := state.get("_result")) is None:
        return state
    arrays: Arrays = {}
    manifest = fields.store(result, arrays)
    return state | {"_result": (manifest, arrays, dict(result.settings))}


def unpacked(state: dict[str, Any], kind: type) -> dict[str, Any]:
    """Undo `packed`. Settings that are newer than the pickle take their defaults."""
    defaults = {name: each.default for name, each in signature(kind).parameters.items()}
    state.pop("_sklearn_version", None)
    if "_record" in state:
        settings = {name: state.get(name, default) for name, default in defaults.items()}
        return defaults | old_pickles.upgraded(state, kind.__name__, settings)
    if "_result" not in state:
        return defaults | state
    manifest, arrays, settings = state["_result"]
    fields.require_known_version(manifest, "This pickle")
    return defaults | state | {"_result": fields.restore(manifest, arrays, defaults | settings)}
