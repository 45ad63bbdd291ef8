"""The options that choose and tune the selector."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pystabs._inputs.settings import choice
from pystabs.cli._data import Study
from pystabs.cli._files import Files
from pystabs.cli._flags import given, panel, refuse
from pystabs.cli._groups import GroupOptions, group_size, without
from pystabs.errors import InputError

option = panel("Selector")

FAMILY_HELP = (
    "gaussian (default); binomial or multinomial for classes; poisson for counts; cox for survival."
)
_SHARED = ("selector", "no_standardize", "max_iter")
_OWN = {
    "lasso": ("family", "ties", "l1_ratio", "weakness"),
    "group-lasso": ("family", "ties", "orthonormalize"),
    "siol": ("output_groups", "l1_weight"),
}


@dataclass(frozen=True)
class SelectorOptions:
    selector: Annotated[
        Literal["lasso", "group-lasso", "siol"],
        option("lasso (default), group-lasso, or siol for responses taken together.", "NAME"),
    ] = "lasso"
    family: Annotated[str | None, option(f"{FAMILY_HELP} Not for SIOL.", "NAME")] = None
    ties: Annotated[
        Literal["efron", "breslow"] | None, option("Cox: efron (default) or breslow.", "NAME")
    ] = None
    l1_ratio: Annotated[float | None, option("Lasso: below 1, the elastic net.", "R")] = None
    weakness: Annotated[float | None, option("Lasso: below 1, the randomised lasso.", "W")] = None
    orthonormalize: Annotated[
        bool,
        option("Group lasso: orthonormalise groups, as grpreg does.", "", "--orthonormalize"),
    ] = False
    output_groups: Annotated[
        str | None, option("SIOL: groups of responses; all (default) or none.", "FILE|SIZE")
    ] = None
    l1_weight: Annotated[
        float | None, option("SIOL: the weight of single coefficients (default 1).", "W")
    ] = None
    no_standardize: Annotated[
        bool, option("Keep the columns' own scales.", "", "--no-standardize")
    ] = False
    max_iter: Annotated[int | None, option("The most solver steps at one penalty.", "N")] = None

    def __post_init__(self) -> None:
        from pystabs._families import DEFAULT, FAMILIES

        family = FAMILIES[choice("family", self.family or DEFAULT.name, FAMILIES)]
        if self.ties and not family.has_strata:  # Only a baseline hazard has strata, and ties.
            refuse(["ties"], f"--family {family.name}")
        allowed = (*_SHARED, *_OWN[self.selector], *["family"] * family.is_linear)
        refuse(given(self), f"--selector {self.selector}", allowed=allowed)
        if self.orthonormalize and self.no_standardize:
            refuse(["no_standardize"], "groups under --orthonormalize")

    def group_files(
        self, grouping: GroupOptions, *, groups_are_reported: bool = False
    ) -> dict[str, str | None]:
        """Check that the groups suit the selector, and return their files by role."""
        if self.selector == "group-lasso" and grouping.groups is None:
            raise InputError("--selector group-lasso needs --groups, a file or a size.")
        if self.selector == "lasso" and grouping.groups is not None and not groups_are_reported:
            raise InputError(
                "--groups does not apply to the lasso; add --selector group-lasso or siol."
            )
        is_file = self.output_groups not in ("all", "none") and self._output_size() is None
        return {"groups": grouping.file, "output-groups": self.output_groups if is_file else None}

    def _output_size(self) -> int | None:
        return group_size("--output-groups", self.output_groups)

    def build(self, groups: Any, files: Files, study: Study) -> Any:
        """Return the selector, not yet fitted."""
        from pystabs.selectors import SIOL, GroupLasso, Lasso

        own = (*_OWN[self.selector], "max_iter")
        settings = {name: value for name, value in given(self).items() if name in own}
        settings["standardize"] = not self.no_standardize
        if self.selector == "lasso":
            return Lasso(**settings)
        if self.selector == "group-lasso":
            return GroupLasso(groups, **settings)
        if "output-groups" in files.paths:
            unused = study.set_aside.difference(study.y.columns)
            settings["output_groups"] = without(files.groups("output-groups"), unused)
        elif self.output_groups not in (None, "all"):
            settings["output_groups"] = self._output_size()
        return SIOL(groups, **settings)
