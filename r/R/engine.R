# Runs a request, and turns what the engine gives into R's own objects.

start <- function(request, call_text, shows_progress) {
  meter <- progress_meter(shows_progress)
  on.exit(meter$close())
  request$call <- call_text
  request$notice <- function(text) message(text)
  request$progress <- meter$show
  .Call(C_run, request)
}

# Nothing shows in the first second.
progress_meter <- function(shown) {
  began <- proc.time()[["elapsed"]]
  due <- began + 1
  width <- 0
  write <- function(text) cat("\r", formatC(text, width = -width), sep = "", file = stderr())
  list(
    show = function(done, total) {
      now <- proc.time()[["elapsed"]]
      if (!shown || now < due || done == 0) {
        return()
      }
      due <<- now + 0.2
      left <- (now - began) * (total - done) / done
      text <- sprintf("%.0f%% done, about %.0f s left", floor(100 * done / total), ceiling(left))
      width <<- max(width, nchar(text))
      write(text)
    },
    close = function() {
      if (width > 0) cat("\r", strrep(" ", width), "\r", sep = "", file = stderr())
    }
  )
}

run_request <- function(request, call, keywords) {
  shows_progress <- keywords[["progress"]] %||% (interactive() && !isTRUE(keywords[["quiet"]]))
  handle <- start(request, call_to_repeat(call, request$flags), isTRUE(shows_progress))
  on.exit(.Call(C_release, handle))
  result <- tables_of(handle)
  result$call <- call
  result$sided <- if ("sided" %in% names(request$flags)) request$flags[["sided"]]
  result$pages <- lapply(c(text = "text", details = "details", html = "html"), function(format) {
    page_in_r_words(.Call(C_render, handle, format), result)
  })
  if (!is.null(result[["methods"]])) {
    result$methods$command <- vapply(result$methods$command, call_for, "", USE.NAMES = FALSE)
  }
  for (name in c("replicates", "std_errors", "influence")) {
    result[[name]] <- matrix_of(handle, name)
  }
  codes <- .Call(C_columns, handle, "outcomes")$outcome
  outcomes <- c("converged", "infinite", "singular", "no_events", "not_converged", "separated")
  if (!is.null(codes)) {
    result$outcomes <- structure(as.integer(codes) + 1L, levels = outcomes, class = "factor")
  }
  structure(result, class = c(paste0("rs_", request$command), "riskset"))
}

# After do.call() a call holds the data themselves, which have no place in a report.
call_to_repeat <- function(call, flags) {
  if (!is.language(call[[1]])) {
    call[[1]] <- quote(riskset)
  }
  for (k in seq_along(call)[-1]) {
    if (!is.language(call[[k]]) && (is.list(call[[k]]) || length(call[[k]]) > 20)) {
      call[[k]] <- as.name(names(call)[k])
    }
  }
  if ("seed" %in% names(flags) && is.null(call[["seed"]])) {
    call$seed <- as.numeric(flags[["seed"]])
  }
  label_of(call)
}

# A target without values, as an aliased term is, has a column of NA.
matrix_of <- function(handle, name) {
  columns <- .Call(C_columns, handle, name)
  size <- max(0, lengths(columns))
  if (size == 0) {
    return(NULL)
  }
  columns[lengths(columns) == 0] <- list(rep(NA_real_, size))
  values <- unlist(columns, use.names = FALSE)
  values[is.nan(values)] <- NA
  structure(values, dim = c(size, length(columns)), dimnames = list(NULL, names(columns)))
}

text_fields <- c(
  "term",
  "kind",
  "stratum",
  "method",
  "doubt",
  "advice",
  "at",
  "label",
  "command",
  "code",
  "message",
  "index",
  "measure",
  "terms",
  "name",
  "note",
  "backend"
)

# JSON has no infinity but in quotes.
column_of <- function(cells, field) {
  if (any(vapply(cells, is.list, TRUE))) {
    return(I(lapply(cells, array_of, field)))
  }
  cells[lengths(cells) == 0] <- list(if (field %in% text_fields) NA_character_ else NA_real_)
  if (field %in% text_fields) {
    return(as.character(unlist(cells)))
  }
  infinite <- vapply(cells, is.character, TRUE)
  cells[infinite] <- lapply(cells[infinite], as.double)
  values <- unlist(cells)
  if (any(vapply(cells, is.logical, TRUE))) as.logical(values) else values
}

array_of <- function(cells, field) {
  if (length(cells) == 0 || !is.list(cells[[1]])) {
    return(column_of(as.list(cells), field))
  }
  do.call(rbind, lapply(cells, column_of, field))
}

frame_of <- function(rows) {
  fields <- unique(unlist(lapply(rows, names)))
  columns <- lapply(stats::setNames(nm = fields), function(field) {
    column_of(lapply(rows, `[[`, field), field)
  })
  structure(columns, class = "data.frame", row.names = seq_along(rows))
}

# The tables of the JSON output as data frames, and its objects as lists.
tables_of <- function(handle) {
  parts <- lapply(.Call(C_tables, handle), function(part) {
    if (!is.list(part)) {
      return(part)
    }
    if (is.null(names(part))) frame_of(part) else lapply(part, `%||%`, NA_real_)
  })
  parts$warnings <- data.frame(
    code = as.character(parts$warnings$code),
    message = in_r_words(as.character(parts$warnings$message))
  )
  if (!is.null(parts$estimates$advice)) {
    advised <- !is.na(parts$estimates$advice)
    advice <- unique(parts$estimates$advice[advised])
    parts$estimates$advice <- in_r_words(advice)[match(parts$estimates$advice, advice)]
  }
  parts
}

# Every command's result gets the model's own estimates, with their covariances.
add_fit <- function(result, fit, robust) {
  own <- fit$estimates[fit$estimates$kind %in% c("coefficient", "baseline"), ]
  result$coefficients <- stats::setNames(as.double(own$estimate), as.character(own$term))
  known <- match(unlist(fit$covariance$terms), own$term)
  result$covariance <- lapply(c(model = "model", robust = "robust"), function(type) {
    covariance <- matrix(NA_real_, NROW(own), NROW(own), dimnames = list(own$term, own$term))
    covariance[known, known] <- array_of(fit$covariance[[type]], type)
    covariance
  })
  result$model <- utils::modifyList(fit$model, result[["model"]] %||% list())
  result$model$robust <- robust || fit$model$clusters > 0
  result
}
