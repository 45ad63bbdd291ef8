\name{pystabs-package}
\alias{pystabs-package}
\alias{pystabs}
\title{Variable selection with error control}
\description{
Choose a selector (\code{\link{lasso}}, \code{\link{group_lasso}} or \code{\link{siol}}) and run
it under \code{\link{region_selection}}, \code{\link{stability_selection}}, \code{\link{screen_and_clean}} or
\code{\link{cross_validation}}. \code{\link{graph_selection}} finds edges, and
\code{\link{stabsel}} runs scripts written for the package stabs. The work is done in Python,
which is set up at first use; see \code{\link{install_pystabs}}.
}
\details{
Errors have the class \code{pystabs_error}, and also \code{pystabs_input_error},
\code{pystabs_setup_error} or, for any other Python exception, \code{pystabs_python_error}.
Warnings have the class \code{pystabs_warning}, and where it applies
\code{pystabs_input_warning} or \code{pystabs_convergence_warning}.
}
