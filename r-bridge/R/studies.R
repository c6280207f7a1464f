# Several studies: a list of them, or one table with a label for each row.

run_studies <- function(method, frame) {
  options <- arguments_of(frame)
  names(options)[names(options) == "studies"] <- "x"
  adjust <- options[["adjust"]]
  if (inherits(options[["columns"]], "pyscreen_result")) {
    options[["columns"]] <- selection_of(options[["columns"]])
  }
  studies <- separate_studies(options)
  if (is.null(studies)) {
    options <- one_study(options)
    sent <- encode_options(options)
    columns <- colnames(options[["x"]])
  } else {
    sent <- encode_options(options[!names(options) %in% c("x", "y", "data", "adjust")])
    sent$x <- encode_list(studies, "studies", encode_pair)
    sent$adjust <- encode_list(studies, "studies", function(s) encode_option(s$adjust, "adjust"))
    columns <- Find(Negate(is.null), lapply(studies, function(one) colnames(one$x)))
  }
  names(sent)[names(sent) == "x"] <- "studies"
  answer <- call_python(method, sent, is_seeded(options))
  result <- new_result(answer, without(columns, names(answer$details$left_out)), adjust)
  with_row_marks(result, studies %||% list(options))
}

# A name that is NA comes back from Python as text.
without <- function(names, left_out) names[!paste0(names) %in% left_out]

selection_of <- function(result) {
  columns <- names(result$scores)
  repeated <- any(result$names %in% columns[duplicated(columns)])
  if (is.null(columns) || repeated) result$selected else result$names
}

encode_pair <- function(one) {
  list(kind = "sequence", items = unname(encode_options(one[c("x", "y")])))
}

# A list with x, y and adjust for each study; NULL if the studies are in one table.
separate_studies <- function(options, compare = by_join) {
  formula <- is_formula(options[["x"]])
  studies <- if (formula) options[["data"]] %||% options[["y"]] else options[["x"]]
  if (!is.list(studies) || is.data.frame(studies)) return(NULL)
  if (!is.null(options[["study"]]) || !formula && !is.null(options[["y"]])) {
    abort("With a list of studies, leave out y and study, and name the other arguments.")
  }
  labels <- list_names(studies, "studies") %||% seq_along(studies)
  adjusts <- study_covariates(options[["adjust"]], labels)
  Map(studies, labels, adjusts, f = function(study, label, adjust) {
    in_study(label, {
      inputs <- if (formula) list(x = options[["x"]], data = study) else as_pair(study)
      one_study(c(inputs, list(adjust = adjust)), compare)
    })
  })
}

as_pair <- function(study) {
  if (!is.list(study) || is.data.frame(study)) study <- list()
  names(study) <- if (!is.null(names(study))) tolower(names(study))
  if (all(c("x", "y") %in% names(study))) return(study[c("x", "y")])
  if (length(study) == 2) return(list(x = study[[1]], y = study[[2]]))
  abort(
    "Each study must be a list(x, y). For a list of data frames, pass a formula and data=; for ",
    "one table, pass x, y and study=."
  )
}

study_covariates <- function(adjust, labels) {
  if (is.null(adjust) || is_formula(adjust)) return(rep(list(adjust), length(labels)))
  if (identical(class(adjust), "list") && length(adjust) == length(labels)) {
    places <- match(labels, names(adjust) %||% labels)
    if (!anyNA(places)) return(adjust[places])
  }
  abort(
    "adjust needs a list with the covariates of each study: ", listing(labels),
    ". Give NULL for a study that has none."
  )
}

in_study <- function(label, value) {
  tryCatch(value, pyscreen_error = function(error) {
    abort("In study ", listing(label), ": ", conditionMessage(error))
  })
}

# The names of the predictors in a table of z statistics, as Python orders them.
z_names <- function(z, missing, left_out) {
  if (!is.list(z) || is.data.frame(z)) return(row_labels(z))
  each <- lapply(z, row_labels)
  if (any(vapply(each, is.null, NA))) return(NULL)
  if (length(unique(each)) == 1) return(each[[1]])
  without(unique(if (missing == "skip") unlist(each) else each[[1]]), left_out)
}
