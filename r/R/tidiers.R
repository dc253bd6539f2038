# tidy() and glance(), with the names of broom's columns.

# Where the package generics is installed, .onLoad() puts its own functions in the place of these.
tidy <- function(x, ...) UseMethod("tidy")
glance <- function(x, ...) UseMethod("glance")

.onLoad <- function(libname, pkgname) {
  namespace <- topenv()
  for (name in c("tidy", "glance")) {
    if (requireNamespace("generics", quietly = TRUE)) {
      assign(name, getExportedValue("generics", name), namespace)
    } else {
      registerS3method(name, "riskset", get(paste0(name, ".riskset")), namespace)
    }
  }
}

# nolint start: object_name_linter. These are broom's names.
tidy.riskset <- function(
  x,
  exponentiate = FALSE,
  conf.int = TRUE,
  conf.level = NULL,
  method = NULL,
  ...
) {
  check_level(x, conf.level)
  rows <- as.data.frame(x, method = method)
  if (x$command == "study") {
    return(rows)
  }
  tidied <- if (x$command == "validate") {
    data.frame(
      term = rows$index,
      time = rows$time,
      estimate = rows$corrected,
      apparent = rows$apparent,
      optimism = rows$optimism,
      conf.low = rows$lower,
      conf.high = rows$upper
    )
  } else {
    tidy_targets(x, rows, exponentiate)
  }
  if (conf.int) tidied else tidied[!names(tidied) %in% c("conf.low", "conf.high")]
}

glance.riskset <- function(x, ...) {
  if (x$command == "study") {
    return(data.frame(x$study[c("data_sets", "seed", "backend", "seconds")]))
  }
  model <- x$model
  summary <- data.frame(
    n = model$n,
    nevent = model$events,
    logLik = model$loglik,
    concordance = model[["concordance"]] %||% NA_real_,
    std.error.concordance = model[["concordance_std_error"]] %||% NA_real_,
    nobs = nobs(x)
  )
  run <- x[["resampling"]][c("scheme", "replicates", "converged", "seed", "backend", "seconds")]
  if (is.null(run)) summary else cbind(summary, run)
}
# nolint end

tidy_targets <- function(x, rows, exponentiate) {
  error <- if (x$model$robust) "robust_std_error" else "std_error"
  tidied <- data.frame(
    term = rows$term,
    estimate = rows$estimate,
    std.error = rows[["boot_std_error"]] %||% rows[[error]] %||% rep(NA_real_, nrow(rows)),
    statistic = rows$statistic,
    p.value = rows$p_value,
    conf.low = rows$lower,
    conf.high = rows$upper,
    method = rows$method
  )
  if (exponentiate) {
    ends <- c("estimate", "conf.low", "conf.high")
    tidied[is_log_ratio(x, rows), ends] <- exp(tidied[is_log_ratio(x, rows), ends])
  }
  described <- setdiff(intersect(target_fields, names(rows)), "term")
  if (all(rows$kind == "coefficient")) tidied else cbind(tidied, rows[described])
}

is_log_ratio <- function(x, rows) {
  rows$kind %in%
    c("coefficient", "contrast", "ratio_curve") &
    x$model$risk %in% c("exp", "product") &
    !(rows[["excess"]] %||% FALSE) %in% TRUE
}
