"""Opening the pickles of version 0.1, which name private classes and hold their attributes.

`import pystabs` runs this module, so it loads no numerical library until there is a pickle to open.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from typing import Any

# The modules that old pickles name, and where each one's classes are now. Classes without a place
# are only read for their attributes.
MOVED = {
    "pystabs.control._audit_result": "pystabs",
    "pystabs.control._bounds": "pystabs",
    "pystabs.control._cross_validation": "pystabs",
    "pystabs.control._graph": "pystabs",
    "pystabs.control._screen_and_clean": "pystabs",
    "pystabs.control._stability": "pystabs",
    "pystabs.io._analysis_values": "pystabs._archive.values",
    "pystabs.control._calibration": None,
    "pystabs.control._record": None,
    "pystabs.control._votes": None,
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        home = MOVED[module.__name__]

        def find(name: str) -> object:
            if name.startswith("_"):
                raise AttributeError(name)
            return SimpleNamespace if home is None else getattr(import_module(home), name)

        vars(module)["__getattr__"] = find


def install() -> None:
    sys.meta_path.append(_Forwarder())


def upgraded(state: dict[str, Any], estimator: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Return a fitted estimator's state, with a result in place of its old private attributes."""
    from pystabs._archive.fields import result_from
    from pystabs._archive.record import family_of
    from pystabs._inputs.candidates import candidates_of
    from pystabs._results.record import Record

    old = {name.strip("_"): value for name, value in state.items() if "_" in (name[0], name[-1])}
    if "votes" in old:
        subset, step, element = old["votes"].supports
        old |= vars(old["calibration"]) | {"cumulative": old["votes"].cumulative}
        old["picks"] = [subset, element, step, step]
    facts: dict[str, Any] = {
        n: tuple(v) if isinstance(v, list) else v for n, v in vars(old["record"]).items()
    }
    facts["family"] = family_of(None, facts.pop("classes"))
    record = Record(candidates_of(facts.pop("features"), facts.pop("responses")), **facts)
    private = ("_record", "_evidence", "_selected", "_votes", "_calibration", "_step")
    kept = {name: value for name, value in state.items() if name not in private}
    return kept | {"_result": result_from(estimator, settings, record, old, old)}
