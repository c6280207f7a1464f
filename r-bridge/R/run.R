# Every method hands its own frame, which holds its arguments, to one of these.

arguments_of <- function(frame) {
  options <- as.list(frame)
  absent <- names(options)[vapply(options, function(value) identical(value, substitute()), NA)]
  if (length(absent)) abort("The argument ", absent[1], " is missing.")
  options
}

run_function <- function(name, options) {
  call_python(name, encode_options(options), is_seeded(options))
}

is_seeded <- function(options) {
  "random_state" %in% names(options) && is.null(options[["random_state"]])
}

run_method <- function(method, frame) {
  given <- arguments_of(frame)
  options <- one_study(given)
  result <- new_result(run_function(method, options), colnames(options[["x"]]), given[["adjust"]])
  with_row_marks(result, list(options))
}

one_study <- function(options, compare = by_join) {
  data <- if (!is_formula(options[["x"]])) list(data = options[["data"]])
  options <- resolve_formulas(options)
  if (is.null(options[["y"]])) abort("y is missing. Pass x and y, or a formula and data.")
  options[["x"]] <- as_predictors(options[["x"]])
  check_samples(c(options[intersect(c("x", "y", by_row), names(options))], data), compare)
  options
}
