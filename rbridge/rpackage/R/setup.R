# Finding Python. The package carries the source of the Python library in inst/python, so only that
# library's dependencies are asked of PyPI. The name pystabs never is: someone else could own it.

ENVIRONMENT <- "r-pystabs"
session <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  setHook(packageEvent("stabs", "attach"), stay_in_front)
  if (has_py_require() && nzchar(bundled())) {
    py_require <- getExportedValue("reticulate", "py_require")
    wanted <- requirements()
    # Once Python runs, reticulate refuses the whole list if it names a package a second time.
    if (reticulate::py_available()) wanted <- wanted[!bare_names(wanted) %in% bare_names(py_require()$packages)]
    py_require(wanted, python_version = ">=3.11")
  }
}

.onUnload <- function(libpath) {
  event <- packageEvent("stabs", "attach")
  setHook(event, Filter(function(hook) !identical(hook, stay_in_front), getHook(event)), "replace")
}

has_py_require <- function() "py_require" %in% getNamespaceExports("reticulate")

bare_names <- function(requirements) sub("[^[:alnum:]_.-].*", "", requirements)

# Return the folder of the library, or "" if the package was built where git makes no links.
bundled <- function() {
  first <- system.file("python", "pystabs", "__init__.py", package = "pystabs")
  if (nzchar(first)) dirname(first) else ""
}

requirements <- function() {
  project <- paste(readLines(file.path(dirname(bundled()), "pyproject.toml")), collapse = "\n")
  lists <- regmatches(project, gregexpr('\n(dependencies|plink) = \\[([^]"]|"[^"]*")*\\]', project))[[1]]
  gsub('"', "", unlist(regmatches(lists, gregexpr('"[^"]*"', lists))))
}

python_module <- function() {
  if (is.null(session$module)) {
    module <- tryCatch(import_module(), error = function(error) fail("pystabs_setup_error", setup_advice(error)))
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
  if (!reticulate::py_available() && !nzchar(Sys.getenv("RETICULATE_PYTHON"))) choose_python()
  if (nzchar(bundled())) {
    # An installed copy of the same source is used instead, as it may have compiled its solvers.
    found <- reticulate::import("importlib.util")$find_spec("pystabs")
    origin <- if (!is.null(found)) found$origin
    if (is.null(origin) || !identical(checksums(dirname(origin)), checksums(bundled()))) {
      reticulate::import("sys", convert = FALSE)$path$insert(0L, dirname(bundled()))
    }
  }
  reticulate::import("pystabs._from_r")
}

choose_python <- function() {
  reticulate::import("pystabs", delay_load = TRUE) # So that a Python that has it is preferred.
  if (reticulate::virtualenv_exists(ENVIRONMENT)) return(reticulate::use_virtualenv(ENVIRONMENT, required = FALSE))
  if (!nzchar(bundled())) return()
  # reticulate downloads uv and a Python from hosts that many networks block, though they mirror PyPI.
  spare <- file.path(tools::R_user_dir("pystabs", "cache"), "python")
  record <- file.path(spare, "requirements.txt")
  is_ready <- file.exists(record) && identical(readLines(record), requirements())
  if (!is_ready) {
    if (!inherits(try(reticulate::py_config(), silent = TRUE), "try-error")) return()
    message("reticulate could not provide a Python, so pystabs makes an environment in ", spare, ".")
    suppressMessages(install_pystabs(envname = spare, pip_options = c("--quiet", "--no-compile")))
    writeLines(requirements(), record)
  }
  reticulate::use_virtualenv(spare, required = FALSE)
}

checksums <- function(folder) unname(tools::md5sum(list.files(folder, "[.]py$", recursive = TRUE, full.names = TRUE)))

setup_advice <- function(error) {
  config <- if (reticulate::py_available()) reticulate::py_config()
  paste0(
    "The Python library pystabs could not be loaded",
    if (!is.null(config)) paste0(" in ", config$python),
    if (!is.null(config$forced)) paste0(", which reticulate chose because of ", config$forced), ". Restart R, and then ",
    if (has_py_require() && nzchar(bundled())) 'either run Sys.setenv(RETICULATE_PYTHON = "managed") first, or ',
    "set RETICULATE_PYTHON to a Python that has it. Run install_pystabs(", if (!nzchar(bundled())) "source",
    ") to make one. The cause: ", conditionMessage(error)
  )
}

pystabs_available <- function() {
  tryCatch(!is.null(python_module()), pystabs_setup_error = function(error) FALSE)
}

install_pystabs <- function(source, envname = "r-pystabs", python = Sys.which("python3"),
                            pip_options = character()) {
  requirement <- if (missing(source) && nzchar(bundled())) requirements() else pip_requirement(if (!missing(source)) source)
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
