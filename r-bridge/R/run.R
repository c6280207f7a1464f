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
  caller <- parent.frame(2)
  with_arguments(frame, caller, function(given) {
    options <- one_study(given)
    answer <- run_function(method, options[names(options) != "cause"])
    remember(new_result(answer, colnames(options[["x"]])), list(options))
  })
}

# Runs with Python's name for the rows' weights, and gives errors the name that the user typed.
with_arguments <- function(frame, caller, run) {
  first <- intersect(c("x", "studies"), names(frame))
  quote_columns(frame, frame$data %||% if (is_formula(frame[[first]])) frame$y, caller)
  options <- arguments_of(frame)
  names(options)[names(options) == first] <- "x"
  if ("sample_weight" %in% names(options)) return(run(options))
  names(options)[names(options) == "weights"] <- "sample_weight"
  withCallingHandlers(run(options), pyscreen_error = function(error) {
    text <- conditionMessage(error)
    if (grepl("sample_weight", text)) abort(gsub("sample_weight", "weights", text))
  })
}

one_study <- function(options, compare = by_join, fitted = NULL) {
  data <- if (!is_formula(options[["x"]])) list(data = options[["data"]])
  options <- resolve_formulas(options, fitted)
  if (is.null(options[["y"]])) abort("y is missing. Pass x and y, or a formula and data.")
  options[["x"]] <- as_predictors(options[["x"]])
  check_penalties(options[["weights"]], options[["x"]])
  options <- resolve_response(options, fitted$cause)
  check_samples(c(options[intersect(c("x", "y", by_row), names(options))], data), compare)
  if (!is.null(options[["strata"]])) options$strata <- as_strata(options$strata)
  options
}

check_penalties <- function(weights, x) {
  for_rows <- length(weights) == nrow(x) && nrow(x) != ncol(x) && nrow(x) > 0
  if (is_formula(weights) || for_rows && !any(names(weights) %in% colnames(x))) refuse_row_weights()
}

# What predictions and refits must know, and Python does not.
remember <- function(result, studies) {
  first <- studies[[1]]
  sides <- attr(first, "sides")
  for (name in setdiff(names(sides), c("study", "index"))) result$model[[name]] <- sides[[name]]
  result$model$cause <- attr(first$y, "states")[1]
  factors <- if (is.data.frame(first$x)) which(vapply(first$x, is.factor, NA, USE.NAMES = FALSE))
  if (length(factors)) result$model$factors <- factors
  with_row_marks(result, studies)
}
