\name{install_pystabs}
\alias{install_pystabs}
\alias{pystabs_available}
\title{Set up the Python side}
\description{
\code{install_pystabs} installs the Python library into a virtual environment. One named
\code{"r-pystabs"} is found in later sessions, unless the variable \code{RETICULATE_PYTHON} or
\code{reticulate::use_python} chooses another Python. \code{pystabs_available} starts Python and
says whether the library loads.
}
\usage{
install_pystabs(source, envname = "r-pystabs", python = Sys.which("python3"),
  pip_options = character())

pystabs_available()
}
\arguments{
  \item{source}{The path of a pystabs checkout or wheel, or the URL of its git repository. The
    library is not on PyPI.}
  \item{envname}{The name or path of the environment, which is made if need be.}
  \item{python}{The Python, 3.11 or later, to make it from.}
  \item{pip_options}{Further arguments for \code{pip install}.}
}
\value{
The path of the Python in the environment, invisibly; and \code{TRUE} or \code{FALSE}.
}
