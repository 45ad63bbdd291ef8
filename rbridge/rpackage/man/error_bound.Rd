\name{error_bound}
\alias{error_bound}
\title{The bound on false positives of stability selection}
\description{
Work out the third of \code{q}, \code{threshold} and \code{pfer} from the other two.
}
\usage{
error_bound(n_elements, q = NULL, threshold = NULL, pfer = NULL,
  assumption = "none", n_subsamples = 100)
}
\arguments{
  \item{n_elements}{The number of candidates: features, times responses.}
  \item{q}{The mean number picked on a subsample; it need not be whole.}
  \item{threshold}{The stability needed, above 0.5 and at most 1.}
  \item{pfer}{The expected number of false positives to allow.}
  \item{assumption}{\code{"none"} gives the bound of Meinshausen and Buehlmann (2010).
    \code{"unimodal"} and \code{"r-concave"} give those of Shah and Samworth (2013), which need
    complementary pairs.}
  \item{n_subsamples}{Twice the number of pairs.}
}
\value{
A list of all the settings, with \code{print} and \code{as.data.frame} methods. Its \code{pfer}
is the bound attained.
}
\examples{
if (pystabs_available()) {
  error_bound(1000, q = 20, pfer = 1)
}
}
