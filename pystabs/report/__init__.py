"""Pictures of a fitted analysis, and a report of it on one HTML page."""

from pystabs.report._curves import plot_bound, plot_cv_error, plot_stability_path
from pystabs.report._genome import plot_genome
from pystabs.report._graph import plot_graph
from pystabs.report._map import plot_response_map
from pystabs.report._page import write_report
from pystabs.report._pictures import plot
from pystabs.report._ranked import plot_pvalues, plot_stabilities

__all__ = [
    "plot",
    "plot_bound",
    "plot_cv_error",
    "plot_genome",
    "plot_graph",
    "plot_pvalues",
    "plot_response_map",
    "plot_stabilities",
    "plot_stability_path",
    "write_report",
]
