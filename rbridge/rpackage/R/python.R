# Reaching Python. Every request goes through call_python(), and names one of the operations in
# pystabs/_from_r/_operations.py.

PROTOCOL <- 2L
ENVIRONMENT <- "r-pystabs"
session <- new.env(parent = emptyenv())

call_python <- function(operation, ...) {
  request <- encode(list(...))
  reply <- decode(python_module()$call(operation, request))
  if (nzchar(reply$printed)) message(reply$printed, appendLF = FALSE)
  for (each in unique(reply$warnings)) {
    class <- switch(each$kind,
      InputWarning = "pystabs_input_warning",
      ConvergenceWarning = "pystabs_convergence_warning"
    )
    warning(warningCondition(each$message, class = c(class, "pystabs_warning")))
  }
  if (!is.null(reply$error)) {
    is_input <- reply$error$kind == "InputError"
    fail(if (is_input) "pystabs_input_error" else "pystabs_python_error", reply$error$message)
  }
  reply$value
}

fail <- function(class, ...) stop(errorCondition(paste0(...), class = c(class, "pystabs_error")))

refuse <- function(...) fail("pystabs_input_error", ...)

doubt <- function(...) {
  warning(warningCondition(paste0(...), class = c("pystabs_input_warning", "pystabs_warning")))
}

quoted <- function(text) encodeString(as.character(text), quote = "'")

python_module <- function() {
  if (is.null(session$module)) {
    module <- tryCatch(import_module(), error = function(error) {
      fail(
        "pystabs_setup_error", "The Python library pystabs could not be loaded. Run ",
        "install_pystabs(source), or set RETICULATE_PYTHON to a Python that has it, and restart R. ",
        "The cause: ", conditionMessage(error)
      )
    })
    if (!identical(module$PROTOCOL, PROTOCOL)) {
      fail(
        "pystabs_setup_error", "The R package and the Python library are of different versions; ",
        "install both from the same source, and restart R."
      )
    }
    session$module <- module
  }
  session$module
}

import_module <- function() {
  is_open <- !reticulate::py_available() && !nzchar(Sys.getenv("RETICULATE_PYTHON"))
  if (is_open && reticulate::virtualenv_exists(ENVIRONMENT)) {
    reticulate::use_virtualenv(ENVIRONMENT, required = FALSE)
  }
  reticulate::import("pystabs._from_r")
}

pystabs_available <- function() {
  tryCatch(!is.null(python_module()), pystabs_setup_error = function(error) FALSE)
}

install_pystabs <- function(source, envname = "r-pystabs", python = Sys.which("python3"),
                            pip_options = character()) {
  requirement <- pip_requirement(if (!missing(source)) source)
  is_path <- grepl("[/\\\\]", envname)
  folder <- path.expand(if (is_path) envname else file.path(reticulate::virtualenv_root(), envname))
  inside <- file.path(folder, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
  if (!file.exists(inside)) {
    run_python(
      python, c("-c", "import sys; sys.exit(sys.version_info < (3, 11))"),
      "pystabs needs Python 3.11 or later; give its path as python."
    )
    run_python(python, c("-m", "venv", folder), "The virtual environment could not be made.")
  }
  run_python(
    inside, c("-m", "pip", "install", "--upgrade", pip_options, requirement),
    "pip could not install pystabs; its output is above."
  )
  message(
    "Installed pystabs. Restart R",
    if (envname != ENVIRONMENT) paste0(" with RETICULATE_PYTHON set to ", inside), "."
  )
  invisible(inside)
}

# A bare name is refused: pystabs is not on PyPI, so pip would fetch someone else's package.
pip_requirement <- function(source) {
  if (is.character(source) && length(source) == 1 && !is.na(source)) {
    if (file.exists(source)) return(normalizePath(source))
    if (grepl("^git\\+[a-z]+://|^https?://.*\\.(whl|zip|tar\\.gz)$", source)) return(source)
    if (grepl("^(https?|ssh|git|file)://", source)) return(paste0("git+", source))
    if (grepl("^git@[^:/]+:", source)) return(paste0("git+ssh://", sub(":", "/", source)))
  }
  refuse("source must be the path of a pystabs checkout or wheel, or the URL of its git repository.")
}

run_python <- function(python, arguments, complaint) {
  if (!nzchar(python) || suppressWarnings(system2(python, shQuote(arguments), env = own_libraries(python))) != 0) {
    fail("pystabs_setup_error", complaint)
  }
}

# R puts the system's libraries first in LD_LIBRARY_PATH. A Python from pyenv, say, would then run
# on the system's libpython, fail to import ssl, and leave pip unable to download.
own_libraries <- function(python) {
  inherited <- Sys.getenv("LD_LIBRARY_PATH")
  if (.Platform$OS.type != "unix" || !nzchar(inherited)) return(character())
  asking <- c("-c", shQuote("import sys; print(sys.base_prefix)"))
  prefix <- tryCatch(system2(python, asking, stdout = TRUE), error = function(error) NULL)
  if (length(prefix) != 1) return(character())
  paste0("LD_LIBRARY_PATH=", shQuote(paste0(prefix, "/lib:", inherited)))
}
