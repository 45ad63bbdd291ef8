"""What must be true of a study for its result to mean what it says."""

import math

from pystabs.control._base import Analysis
from pystabs.control._graph import GraphSelection
from pystabs.control._screen_and_clean import ScreenAndClean
from pystabs.control._stability_base import StabilityAnalysis


def assumptions(analysis: Analysis) -> list[str]:
    record = analysis._record
    if record.n_clusters:
        rows = "Clusters are independent of each other. The rows of each were kept together."
    else:
        rows = "Rows are independent. Relatives or repeated measures need to be given as clusters."
    adjusted = "other than the covariates " * bool(record.covariates)
    return [
        *_of_the_method(analysis),
        rows,
        "A selection is an association, which need not be a cause. Anything "
        f"{adjusted}that affects both sides, such as ancestry or batch, can produce one.",
        "Correlated features share their evidence, so a true one can be missed, or a neighbour "
        "chosen in its place. Not being selected does not show that there is no effect.",
    ]


def _of_the_method(analysis: Analysis) -> list[str]:
    if isinstance(analysis, ScreenAndClean):
        model = "logistic" if analysis._record.classes else "linear"
        found = [
            "Each screen kept the true features. Where one is missed, a correlated feature can "
            "take its small p-value.",
            f"A {model} model in the screened features describes the rows that were tested.",
        ]
        if analysis.aggregate == "bh":
            found.append(
                "The splits are combined by the Benjamini-Hochberg rule, which needs them to be "
                'positively dependent. The "quantile" rule does not, and is more cautious.'
            )
        return found + _chosen_from_data(analysis.pfer)
    if not isinstance(analysis, StabilityAnalysis):
        return ["The penalty was chosen to predict well. Nothing limits the false positives."]
    found = []
    if math.isnan(analysis.bound_):
        found.append("With these settings, nothing limits the false positives.")
    else:
        found += [
            "All false candidates are equally likely to be picked, and the selector does no worse "
            "than guessing. Strong correlation with a true candidate breaks the first condition.",
            "The bound is on the average number of false positives over repeated studies. This "
            "study can have more.",
        ]
        if (shape := analysis._calibration.assumption) != "none":
            found.append(
                "For a false candidate, the share of complementary pairs in which both halves "
                f"pick it has a distribution that is {shape}."
            )
    if isinstance(analysis, GraphSelection):
        found.append("Dependence is linear, as it is between jointly normal features.")
    return found + _chosen_from_data(analysis.q, analysis.threshold)


def _chosen_from_data(*settings: object) -> list[str]:
    if "auto" not in settings:
        return []
    return [
        'A setting was chosen from these data ("auto"). The bound is proved for settings fixed '
        "in advance, so read it as a guide."
    ]
