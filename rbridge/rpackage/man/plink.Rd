\name{plink}
\alias{plink}
\alias{snp_windows}
\title{PLINK genotypes}
\description{
\code{plink} stands for a set of .bed, .bim and .fam files, to pass as \code{x}. The calls never
enter R: each fit reads them in Python, at one byte a call, and fills missing ones with the mean
of their SNP. The table of a result gains the columns \code{chromosome} and \code{position}.

\code{snp_windows} groups neighbouring SNPs in sliding windows that stay within a chromosome.
}
\usage{
plink(path)

snp_windows(x, size, step = NULL)
}
\arguments{
  \item{path}{Any of the three files, or their common stem.}
  \item{x}{A result of \code{plink}.}
  \item{size}{The SNPs in a window, in order of position. A chromosome's last may have fewer.}
  \item{step}{The SNPs from one window's start to the next; by default \code{size}. Windows that
    overlap suit \code{\link{siol}} and \code{\link{group_stability}}.}
}
\details{
Samples are named by IID, or by FID_IID if IIDs repeat. If \code{y} and the covariates, strata and
clusters have names or row names, they are matched to these, and samples that any of them lacks
are left out with a warning. Without names they must be in the order of the .fam file. Rows of a
result, and of your own \code{subsamples} or folds, are the samples kept, in that order.

Fitting needs the Python package bed-reader: pass \code{pip_options = "bed-reader"} to
\code{\link{install_pystabs}}. Formulas, \code{\link{stabsel}} and the new data of \code{predict}
do not take PLINK files.
}
\value{
\code{plink} returns a list of \code{path}, \code{samples} and the data frame \code{snps}, for
which \code{dim} and \code{dimnames} work. \code{snp_windows} returns a list of column numbers,
with names such as \code{"chr2:10583-86028"}.
}
\examples{
\dontrun{
cohort <- plink("cohort")
traits <- read.csv("traits.csv", row.names = "IID")
fit <- stability_selection(cohort, traits["height"], group_lasso(snp_windows(cohort, 10)))
plot(fit, "genome")
}
}
