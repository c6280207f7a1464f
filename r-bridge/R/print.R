#' @rdname pyscreen_result
#' @export
print.pyscreen_result <- function(x, rows = 10, ...) {
  cat(x$about$headline, "\n", sep = "")
  print_kept(kept_table(x, rows), count_kept(x), c("column", "qvalue"))
  invisible(x)
}

#' @rdname pyscreen_result
#' @export
summary.pyscreen_result <- function(object, rows = 20, ...) {
  parts <- list(kept = count_kept(object), table = kept_table(object, rows, TRUE))
  about <- object$about[c("headline", "facts", "notes")]
  structure(c(about, parts), class = "summary.pyscreen_result")
}

#' @export
print.summary.pyscreen_result <- function(x, ...) {
  cat(x$headline, sprintf("  %s %s", format(names(x$facts)), unlist(x$facts)), "", sep = "\n")
  print_kept(x$table, x$kept)
  if (length(x$notes)) cat("", x$notes, sep = "\n")
  invisible(x)
}

count_kept <- function(result) NROW(result$model[["products"]]$pairs %||% result$selected)

pair_table <- function(result, rows) {
  products <- result$model$products
  shown <- utils::head(seq_len(nrow(products$pairs)), rows)
  logs <- products$log10_pvalue[shown]
  columns <- list(
    name = labels(result)[products$pairs[shown, 1]],
    partner = labels(result)[products$pairs[shown, 2]], correlation = products$correlation[shown],
    pvalue = 10^logs, bonferroni = 10^pmin(0, logs + log10(products$tests))
  )
  structure(new_frame(columns, length(shown)), log10_pvalues = logs, rest = "$details")
}

kept_table <- function(result, rows, effects = FALSE) {
  if (!is.null(result$model[["products"]])) return(pair_table(result, rows))
  shown <- utils::head(result$selected, rows)
  table <- result_table(result, shown)
  if (effects && !is.null(result[["se"]]) && !is.null(result$model$units)) {
    found <- column_effects(result, shown, 0.95)
    # A bootstrap's interval stays.
    found[c(names(table), "pvalue", if (result$model$units$ratio) c("lower", "upper"))] <- NULL
    table <- new_frame(append(table, found, match("coef", names(table))), nrow(table))
  }
  attr(table, "log10_pvalues") <- unname(result$log10_pvalues[shown])
  table
}

print_kept <- function(table, kept, hidden = NULL) {
  rest <- attr(table, "rest") %||% "as.data.frame()"
  if (nrow(table)) {
    logs <- attr(table, "log10_pvalues")
    if (!is.null(logs)) table$pvalue <- power_of_ten(logs)
    if (!is.null(table[["qvalue"]])) {
      table$qvalue <- ifelse(table$qvalue %in% 0, "<1e-300", power_of_ten(log10(table$qvalue)))
    }
    if (!is.null(table[["score"]])) {
      table$score <- ifelse(table$flag == "given", "", sprintf("%#.4g", table$score))
    }
    hidden <- c(hidden, "selected", if (all(table$flag == "")) "flag")
    table <- table[!names(table) %in% hidden & !startsWith(names(table), "T[")]
    before <- options(width = 10000) # the second half of a wrapped row would have no name
    on.exit(options(before))
    print(table, digits = 4, row.names = FALSE)
  }
  if (kept > nrow(table)) cat("... and", kept - nrow(table), paste0("more; see ", rest, "\n"))
}

# Two digits, however small the number is.
power_of_ten <- function(logs) {
  exponent <- floor(logs - log10(0.995))
  small <- sprintf("%.1fe%03.0f", 10^(logs - exponent), exponent)
  ifelse(is.na(logs), "", ifelse(logs >= -3, sprintf("%#.2g", 10^logs), small))
}
