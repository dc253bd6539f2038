# The engine's tables of estimates, intervals and tests, joined by their targets.

target_fields <- c(
  "term",
  "kind",
  "profile",
  "versus",
  "stratum",
  "time",
  "probability",
  "value",
  "excess"
)

key_of <- function(rows) paste(rows$kind, rows$term)

# What print() puts forward: the recommended method, or of rs_test()'s the one that it trusts most.
method_rows <- function(rows, targets, object, method) {
  if (is.null(rows)) {
    return(NULL)
  }
  if (!is.null(method)) {
    rows <- rows[rows$method == method, ]
  } else if (object$command %in% c("fit", "boot")) {
    best <- object$intervals[object$intervals$recommended, ]
    rows <- rows[paste(key_of(rows), rows$method) %in% paste(key_of(best), best$method), ]
  } else {
    rows <- rows[order(match(rows$method, c("bootstrap", "permutation", "rstar", "lr"))), ]
  }
  rows[match(key_of(targets), key_of(rows)), ]
}

# One row for each target. With `method = "all"`, one for each of its methods.
target_rows <- function(object, method = NULL) {
  made <- unique(c(object$intervals$method, object$tests$method))
  if (!is.null(method) && !(is_text(method) && method %in% c(made, "all"))) {
    refuse("`method` must be \"all\", or one of those that were made: %s", toString(made))
  }
  if (identical(method, "all")) {
    rows <- do.call(rbind, lapply(made, target_rows, object = object))
    rows <- rows[!is.na(rows$method), ]
    return(renumbered(rows[order(match(key_of(rows), key_of(target_rows(object)))), ]))
  }
  rows <- all_targets(object)
  twice <- rows$term[duplicated(key_of(rows))]
  if (length(twice) > 0) {
    refuse("two targets are named '%s'; rename a variable or a level", twice[1])
  }
  intervals <- method_rows(object[["intervals"]], rows, object, method)
  tests <- method_rows(object[["tests"]], rows, object, method)
  rows$method <- intervals$method %||% NA_character_
  rows$method <- ifelse(is.na(rows$method), tests$method %||% NA_character_, rows$method)
  for (field in c("level", "lower", "upper")) {
    rows[[field]] <- intervals[[field]] %||% NA_real_
  }
  for (field in c("recommended", "doubt")) {
    rows[[field]] <- intervals[[field]]
  }
  for (field in c("statistic", "p_value")) {
    rows[[field]] <- tests[[field]] %||% NA_real_
  }
  rows$df <- tests[["df"]]
  renumbered(rows[c(setdiff(names(rows), "advice"), intersect(names(rows), "advice"))])
}

# The test of a whole term has no estimate.
all_targets <- function(object) {
  estimates <- object[["estimates"]]
  fields <- c(target_fields, "estimate", "std_error", "robust_std_error", "advice")
  if (object$command == "boot") {
    fields <- c(fields, "boot_std_error", "bias")
  }
  rows <- estimates[intersect(fields, names(estimates))] %||%
    data.frame(term = character(), kind = character(), estimate = double(), std_error = double())
  whole <- unique(object$tests$term[object$tests$kind == "whole_term"])
  added <- rows[rep(NA_integer_, length(whole)), ]
  added$term <- as.character(whole)
  added$kind <- rep("whole_term", length(whole))
  rows <- rbind(rows, added)
  if (object$command == "test") rows[key_of(rows) %in% key_of(object$tests), ] else rows
}

renumbered <- function(rows) {
  rownames(rows) <- NULL
  rows
}
