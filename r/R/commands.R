# The commands. Each hands its call to run_command(), since some arguments are found in the data.

# nolint start: object_name_linter. R's own name for the argument is na.action.
rs_fit <- function(formula, data, subset, weights, na.action, ..., cluster, over) {
  run_command("fit", match.call(), environment(), parent.frame(), list(...))
}

rs_boot <- function(
  formula,
  data,
  subset,
  weights,
  na.action,
  ...,
  cluster,
  over,
  within,
  censor_time
) {
  run_command("boot", match.call(), environment(), parent.frame(), list(...))
}

rs_permute <- function(formula, data, subset, weights, na.action, ..., cluster) {
  run_command("permute", match.call(), environment(), parent.frame(), list(...))
}

rs_test <- function(formula, data, subset, weights, na.action, ..., cluster) {
  run_command("test", match.call(), environment(), parent.frame(), list(...))
}

rs_validate <- function(formula, data, subset, weights, na.action, ..., cluster) {
  run_command("validate", match.call(), environment(), parent.frame(), list(...))
}

rs_study <- function(formula, data, subset, weights, na.action, ..., cluster, over, design) {
  if (missing(design)) {
    return(run_command("study", match.call(), environment(), parent.frame(), list(...)))
  }
  run_design(design, match.call(), list(...))
}
# nolint end

rs_devices <- function() {
  handle <- .Call(C_devices)
  on.exit(.Call(C_release, handle))
  frame_of(.Call(C_tables, handle)$devices)
}

rs_report <- function(x, file) {
  if (!inherits(x, "riskset")) {
    refuse("`x` must be the result of a function such as rs_boot()")
  }
  if (!is_text(file)) {
    refuse("`file` must be the name of one file")
  }
  connection <- file(file, "wb")
  on.exit(close(connection))
  writeLines(x$pages$html, connection, sep = "", useBytes = TRUE)
  invisible(file)
}

# `frame` holds the command's arguments, and `caller` is where it was called.
run_command <- function(command, call, frame, caller, keywords) {
  with_call(call, {
    keywords <- settle_keywords(keywords)
    model <- read_model(call, frame, caller, keywords)
    request <- build_request(command, model, keywords)
    reference <- if (!is.null(model$fit)) hold_to_fit(model$fit, request)
    result <- run_request(request, call, keywords)
    if (is.null(reference) || !identical(reference$flags, likelihood_flags(request))) {
      reference <- plain_fit(request, likelihood_flags(request))
    }
    finish(add_fit(result, reference, is_robust(model, request)), keywords)
  })
}

run_design <- function(design, call, keywords) {
  with_call(call, {
    keywords <- settle_keywords(keywords)
    stray <- intersect(names(call), setdiff(names(formals(rs_study)), "design"))
    if (length(stray) > 0) {
      refuse("a `design` states its own model, so leave out `%s`", stray[1])
    }
    if (!is.character(design) || length(design) == 0) {
      refuse("`design` must be the name of a file of TOML, or its lines")
    }
    if (length(design) == 1 && !grepl("\n", design, fixed = TRUE)) {
      if (!utils::file_test("-f", design)) {
        refuse("`design`: there is no file '%s'", design)
      }
      design <- readLines(design, warn = FALSE, encoding = "UTF-8")
    }
    request <- list(
      command = "study",
      design = paste(design, collapse = "\n"),
      flags = flags_of(with_threads(engine_keywords(keywords)))
    )
    finish(run_request(request, call, keywords), keywords)
  })
}

finish <- function(result, keywords) {
  if (!is.null(keywords[["report"]])) {
    # The run may have been long, so its result is not given up for a file.
    tryCatch(
      suppressWarnings(rs_report(result, keywords[["report"]])),
      error = function(fault) {
        caution("report", result$call, "The report could not be written; rs_report() writes it.")
      }
    )
  }
  signal_warnings(result)
  result
}
