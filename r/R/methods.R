# What R's usual functions give of a result.

print.riskset <- function(x, ...) {
  cat(x$pages$text)
  invisible(x)
}

summary.riskset <- function(object, ...) {
  parts <- list(call = object$call, table = as.data.frame(object), text = object$pages$details)
  if (length(object$coefficients) > 0 && !object$command %in% c("validate", "study")) {
    rows <- parts$table[match(names(object$coefficients), parts$table$term), ]
    parts$coefficients <- cbind(
      coef = object$coefficients,
      "exp(coef)" = ifelse(is_log_ratio(object, rows), exp(object$coefficients), NA),
      "se(coef)" = standard_errors(object),
      lower = rows$lower,
      upper = rows$upper,
      p = rows$p_value
    )
  }
  structure(parts, class = "summary.riskset")
}

print.summary.riskset <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

require_model <- function(object) {
  if (is.null(object[["model"]])) refuse("the study of a design has no fitted model")
}

coef.riskset <- function(object, ...) {
  require_model(object)
  object$coefficients
}

nobs.riskset <- function(object, ...) {
  require_model(object)
  object$model$events
}

standard_errors <- function(object) {
  if (!inherits(object, "rs_boot")) {
    return(sqrt(diag(vcov(object))))
  }
  object$estimates$boot_std_error[match(names(object$coefficients), object$estimates$term)]
}

vcov.riskset <- function(object, type = NULL, ...) {
  require_model(object)
  own <- if (object$model$robust) "robust" else "model"
  types <- c(if (inherits(object, "rs_boot")) "boot", own, "model", "robust")
  type <- match.arg(type, unique(types))
  if (type != "boot" || length(object$coefficients) == 0) {
    return(object$covariance[[if (type == "boot") own else type]])
  }
  values <- replicates_of(object)[, names(object$coefficients), drop = FALSE]
  values[!is.finite(values)] <- NA
  errors <- standard_errors(object)
  suppressWarnings(stats::cor(values, use = "pairwise.complete.obs")) * outer(errors, errors)
}

replicates_of <- function(object) {
  if (is.null(object[["replicates"]])) {
    refuse("the result has no replicates; rs_boot() keeps them unless `keep_replicates = FALSE`")
  }
  object[["replicates"]]
}

# Their places among `terms`.
choose_terms <- function(parm, terms) {
  places <- if (is.character(parm)) match(parm, terms) else seq_along(terms)[parm]
  if (anyNA(places)) {
    refuse(
      "there is no target '%s'; there are: %s",
      parm[is.na(places)][1],
      toString(terms, width = 300)
    )
  }
  places
}

confint.riskset <- function(object, parm, level = NULL, method = NULL, ...) {
  if (inherits(object, "rs_study")) {
    refuse("a study has coverages; as.data.frame() gives them")
  }
  rows <- interval_rows(object, level, method)
  terms <- rows$term
  chosen <- which(rows$kind %in% c("coefficient", "baseline"))
  if (length(chosen) == 0) {
    chosen <- seq_along(terms)
  }
  if (!missing(parm)) {
    chosen <- choose_terms(parm, terms)
  }
  rows <- rows[chosen, ]
  if (is.null(method)) {
    warn_of_unrecommended(rows, sys.call())
  }
  level <- level_of(object)
  tails <- switch(
    object[["sided"]] %||% "two",
    lower = c(1 - level, 1),
    upper = c(0, level),
    (1 + c(-1, 1) * level) / 2
  )
  percents <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  matrix(c(rows$lower, rows$upper), ncol = 2, dimnames = list(rows$term, percents))
}

warn_of_unrecommended <- function(rows, call) {
  lacking <- which(is.na(rows$method) & !is.na(rows$estimate) & !is.null(rows$advice))
  if (length(lacking) == 0) {
    return()
  }
  caution(
    "no_interval",
    call,
    sprintf(
      "No interval is recommended for %s. %s With `method` you get any that was made.",
      toString(rows$term[lacking], width = 200),
      rows$advice[lacking[1]]
    )
  )
}

level_of <- function(object) object[["level"]] %||% object$intervals$level[1]

# One row for each target, which must have intervals at this level.
interval_rows <- function(object, level, method) {
  if (inherits(object, "rs_validate")) {
    rows <- object$validation
    if (all(is.na(rows$lower))) {
      refuse("there are no intervals; `outer = 199` adds them")
    }
    rows$term <- index_names(rows)
  } else {
    if (is.null(object[["intervals"]])) {
      refuse("there are no intervals; `invert = TRUE` adds them")
    }
    rows <- target_rows(object, method)
  }
  check_level(object, level)
  rows
}

check_level <- function(object, level) {
  if (is.null(level) || is.null(level_of(object)) || isTRUE(all.equal(level, level_of(object)))) {
    return()
  }
  refuse(
    "the intervals have the level %s; for another, run again with `level = %s`",
    level_of(object),
    toString(level)
  )
}

index_names <- function(rows) {
  ifelse(is.na(rows$time), rows$index, sprintf("%s(%.15g)", rows$index, rows$time))
}

# nolint start: object_name_linter. The generic has these names.
as.data.frame.riskset <- function(x, row.names = NULL, optional = FALSE, ..., method = NULL) {
  switch(
    x$command,
    validate = x$validation,
    study = x[["intervals"]] %||% x$tests,
    target_rows(x, method)
  )
}
# nolint end
