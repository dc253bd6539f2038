# Errors and warnings as R's conditions.

is_text <- function(x) is.character(x) && length(x) == 1 && !is.na(x)

fail <- function(message, class = NULL) {
  stop(errorCondition(message, class = c(class, "riskset_error")))
}

refuse <- function(format, ...) fail(sprintf(format, ...), "riskset_input_error")

caution <- function(code, call, message) {
  classes <- c(paste0("riskset_", code), "riskset_warning")
  warning(warningCondition(message, code = code, class = classes, call = call))
}

# So that an error names the user's call, and not one of ours.
with_call <- function(call, work) {
  tryCatch(work, riskset_error = function(fault) {
    fault$call <- call
    stop(fault)
  })
}

# The compiled code calls this with a riskset_status.
engine_failed <- function(status, message) {
  bad_input <- 2
  fail(in_r_words(message), if (status == bad_input) "riskset_input_error")
}

# Rows with missing values are left out silently, as coxph() does; print() says how many.
signal_warnings <- function(result) {
  loud <- result$warnings[result$warnings$code != "rows_dropped", ]
  for (k in seq_len(nrow(loud))) {
    caution(loud$code[k], result$call, loud$message[k])
  }
}
