#' Install the Python side
#'
#' Creates the virtual environment `r-pyscreen`, and builds this project's Python package in it.
#' That needs Python 3.10 or later and a C compiler, and takes a few minutes. Run it again to
#' upgrade. The package called pyscreen on PyPI is unrelated, and is never installed.
#'
#' The environment is used from then on, unless `RETICULATE_PYTHON` is set or reticulate has already
#' been given another Python. A reticulate older than 1.46 gets NumPy 1.26.
#'
#' @param source The path of a clone of the repository or of a wheel built from it, or its git URL,
#'   which may end in `@` and a branch, tag or commit.
#' @param python The Python to create the environment from; by default reticulate's choice.
#' @return The path of the environment's Python, invisibly.
#' @examples
#' \dontrun{
#' install_pyscreen("path/to/clone")
#' }
#' @export
install_pyscreen <- function(source, python = NULL) {
  wanted <- requirements(if (!missing(source)) source, utils::packageVersion("reticulate"))
  # R lists the system's folders first, where a Python of one's own would find the wrong libpython.
  libraries <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(libraries)) {
    on.exit(Sys.setenv(LD_LIBRARY_PATH = libraries))
    own <- grep("^(/usr)?/lib|^$", strsplit(libraries, ":")[[1]], value = TRUE, invert = TRUE)
    Sys.setenv(LD_LIBRARY_PATH = paste(own, collapse = ":"))
  }
  if (!reticulate::virtualenv_exists(environment_name)) {
    quietly(reticulate::virtualenv_create(environment_name, python = python, packages = FALSE))
  }
  path <- reticulate::virtualenv_python(environment_name)
  message("Installing ", wanted[1], ". Compiling takes a few minutes.")
  if (system2(path, c("-m", "pip", "install", "--quiet", shQuote(wanted))) != 0) {
    abort(
      "pip failed; its message is above. The build needs a C compiler and Python 3.10 or later. ",
      "To change the Python, run reticulate::virtualenv_remove(\"r-pyscreen\") and pass python=."
    )
  }
  message("Done.", if (reticulate::py_available()) " Restart R to use it.")
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) message("Unset RETICULATE_PYTHON first.")
  invisible(path)
}

# Naming the distribution makes pip refuse a source that holds any other.
requirements <- function(source, reticulate) {
  old_numpy <- c("numpy<2", "pyarrow<26") # later releases of pyarrow need NumPy 2
  c(paste("pyscreen-stats @", source_url(source)), if (reticulate < "1.46") old_numpy)
}

source_url <- function(source) {
  if (!is.character(source) || length(source) != 1 || is.na(source)) {
    abort("source must be the path or git URL of the pyscreen repository.")
  }
  source <- sub("^([[:alnum:]._-]+@[[:alnum:].-]+):", "ssh://\\1/", source)
  if (grepl("^[[:alpha:]+]+://", source)) {
    return(if (grepl("^git\\+|\\.(whl|tar\\.gz|zip)$", source)) source else paste0("git+", source))
  }
  archive <- grepl("\\.(whl|tar\\.gz)$", source) && file.exists(source)
  if (!archive && !file.exists(file.path(source, "pyproject.toml"))) {
    abort(
      "source must be the path or git URL of the pyscreen repository, but ", listing(source),
      " is no folder with a pyproject.toml. The package called pyscreen on PyPI is unrelated."
    )
  }
  parts <- strsplit(enc2utf8(normalizePath(source, "/")), "/")[[1]]
  parts <- vapply(parts, utils::URLencode, "", reserved = TRUE, repeated = TRUE)
  path <- paste(parts, collapse = "/")
  paste0("file:///", sub("^/", "", sub("^(.)%3A", "\\1:", path)))
}
