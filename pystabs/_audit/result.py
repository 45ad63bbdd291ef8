"""The result of an audit."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd
from sklearn.utils.validation import check_is_fitted

from pystabs._audit import methods
from pystabs._audit.printout import calibration_note, printout
from pystabs.control._screen_and_clean import ScreenAndClean
from pystabs.control._stability import StabilitySelection
from pystabs.errors import InputError

Fitted = TypeVar("Fitted", StabilitySelection, ScreenAndClean)


@dataclass(frozen=True, eq=False)
class Audit:
    """What `audit` measured. Print it for an account in plain words.

    Attributes
    ----------
    pfer : float
        The mean number of false positives allowed.
    method : {"stability", "screen-clean"} or None
        The method recommended; None if neither has a calibrated setting.
    settings : dict
        For each method run, the estimator's own first, the calibrated nominal bound: the `pfer`
        to give to `rethreshold`, not to a new stability selection, which would choose another q.
        It is None where none keeps within `pfer` and finds a signal.
    table : DataFrame
        See `summary`.
    true_positives, false_positives : float
        The means over the draws for the estimator exactly as it was given.
    n_signals, snr : pairs of numbers
        The least and the most that were planted.
    unit : {"feature", "group"}
        What `n_signals` counts.
    n_found : int or None
        The signals that a search found in y; None if nothing was estimated.
    conditions : dict
        For each method, the sizes and settings under which it was run, as text.
    notes : tuple of str
    seed : int
    """

    pfer: float
    method: str | None
    settings: dict[str, float | None]
    table: pd.DataFrame = field(repr=False)
    true_positives: float
    false_positives: float
    n_signals: tuple[int, int]
    snr: tuple[float, float]
    unit: str
    n_found: int | None
    conditions: dict[str, dict[str, str]] = field(repr=False)
    notes: tuple[str, ...]
    seed: int

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each method and nominal bound.

        Its columns are `method`; `bound`; the mean `false_positives`, with a 95% interval from
        `low` to `high`; `cautious`, that mean with an allowance for the audit's own sampling
        error, which calibration holds within `pfer`; the mean `true_positives`; `power`, the mean
        share of the planted elements found; `n_draws`; and whether the row is the `calibrated` one.
        """
        return self.table.copy()

    def apply(self, analysis: Fitted) -> Fitted:
        """Return a copy of a fitted analysis at its method's calibrated setting, with no refit.

        The analysis must have the data, the selector and the settings that were audited.
        """
        name = self._check(analysis)
        if (setting := self.settings[name]) is None:
            remedy = f"use {methods.TITLES[self.method]}" if self.method else "allow a larger pfer"
            raise InputError(
                f"The audit found no setting of {methods.TITLES[name]} that finds signals with at "
                f"most {self.pfer:g} false positive(s); {remedy}, or audit with more draws."
            )
        calibrated = analysis.rethreshold(pfer=setting)
        notes = [*analysis._record.notes, calibration_note(self, name)]
        calibrated._record = replace(
            analysis._record, notes=list(dict.fromkeys(notes)), audited_pfer=self.pfer
        )
        return calibrated

    def _check(self, analysis: methods.Method, only_data: bool = False) -> str:
        """Return the analysis' method, refusing one of which this audit says nothing."""
        name = methods.name_of(analysis)
        check_is_fitted(analysis)
        if name not in self.settings:
            raise InputError(f"This audit did not run {methods.TITLES[name]}; audit this analysis.")
        found = methods.describe_data(analysis._record)
        found |= {} if only_data else methods.describe_settings(analysis)
        for what, audited in self.conditions[name].items():
            if found.get(what, audited) != audited:
                values = f" ({found[what]}, not {audited})" * (what != "groups")
                raise InputError(
                    f"This analysis differs from the audited one in its {what}{values}; "
                    "fit it as it was audited, or audit it as it is."
                )
        return name

    def plot(self, ax: Any = None) -> Any:
        """Draw the measured false positives against the nominal bound, and return the axes."""
        from pystabs.report._audit import plot_audit

        return plot_audit(self, ax=ax)

    def __str__(self) -> str:
        return printout(self)
