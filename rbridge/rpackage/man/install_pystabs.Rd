\name{install_pystabs}
\alias{install_pystabs}
\alias{pystabs_available}
\title{Set up the Python side}
\description{
The package carries its Python library. From reticulate 1.41, the first fit gets Python and the
library's dependencies by itself, unless you have chosen a Python. If reticulate cannot download
them, \code{python3} and pip make an environment in \code{tools::R_user_dir("pystabs", "cache")}.

For an older reticulate, or a lasting environment, \code{install_pystabs} installs them into a
virtual environment. One named \code{"r-pystabs"} is found in later sessions, unless
\code{RETICULATE_PYTHON}, \code{reticulate::use_python} or a \file{.venv} in the working folder
chooses another Python. \code{pystabs_available} starts Python and says whether the library loads.
}
\usage{
install_pystabs(source, envname = "r-pystabs", python = Sys.which("python3"),
  pip_options = character())

pystabs_available()
}
\arguments{
  \item{source}{Optional. The path of a pystabs checkout or wheel, or the URL of its git
    repository, to install the library itself too. It is not on PyPI.}
  \item{envname}{The name or path of the environment, which is made if need be.}
  \item{python}{The Python, 3.11 or later, to make it from.}
  \item{pip_options}{Further arguments for \code{pip install}.}
}
\value{
The path of the Python in the environment, invisibly; and \code{TRUE} or \code{FALSE}.
}
