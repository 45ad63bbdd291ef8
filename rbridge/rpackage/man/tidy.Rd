\name{tidy.pystabs_analysis}
\alias{tidy.pystabs_analysis}
\alias{tidy.pystabs_model}
\alias{tidy.pystabs_audit}
\alias{glance.pystabs_analysis}
\alias{glance.pystabs_model}
\alias{glance.pystabs_audit}
\alias{autoplot.pystabs_analysis}
\alias{autoplot.pystabs_model}
\alias{autoplot.pystabs_audit}
\title{Methods for broom and ggplot2}
\description{
\code{tidy} gives a row for each selected feature, region, edge or non-zero coefficient, under
broom's names: \code{term}, \code{estimate}, \code{p.value}, \code{conf.low} and \code{conf.high}.
\code{glance} gives one row for the whole fit, and \code{autoplot} a ggplot. All three also take a
result of \code{\link{audit}}.
}
\usage{
\method{tidy}{pystabs_analysis}(x, all = FALSE,
  conf.int = inherits(x, "pystabs_screen_and_clean"), conf.level = 0.95,
  exponentiate = FALSE, ...)

\method{tidy}{pystabs_model}(x, all = FALSE, exponentiate = FALSE, ...)

\method{glance}{pystabs_analysis}(x, ...)

\method{autoplot}{pystabs_analysis}(object, type = NULL, n = 25, ..., positions = NULL)

\method{autoplot}{pystabs_model}(object, n = 25, ...)
}
\arguments{
  \item{x, object}{A result.}
  \item{all}{Whether to add the rows that are not selected.}
  \item{conf.int, conf.level}{Whether to give intervals, which only screen and clean has, and their
    level.}
  \item{exponentiate}{Whether to give odds, rate or hazard ratios.}
  \item{type}{\code{"regions"}, \code{"curve"}, \code{"pvalues"}, \code{"ranking"}, \code{"paths"},
    \code{"genome"} or \code{"effects"}, as in \code{\link{pystabs_analysis}}.}
  \item{n, positions}{As in \code{\link{pystabs_analysis}}.}
  \item{...}{Any other argument is an error.}
}
\value{
A tibble, or a data frame if tibble is not installed; from \code{autoplot}, a ggplot.
}
\examples{
if (pystabs_available() && requireNamespace("broom", quietly = TRUE)) {
  broom::tidy(stability_selection(mpg ~ ., mtcars))
}
}
