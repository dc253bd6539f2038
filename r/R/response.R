# The left side of a formula, as the times and the status that the engine takes.

# Where each part comes from: an argument of Surv(), or a column of what it made.
response_parts <- function(left, columns) {
  if (function_of(left) == "Surv") {
    given <- as.list(match.call(Surv, left))
    parts <- given[intersect(c("time", "time2", "event"), names(given))]
    if (length(parts) == length(columns)) {
      return(stats::setNames(parts, columns))
    }
  }
  lapply(stats::setNames(nm = columns), function(column) bquote(.(left)[, .(column)]))
}

# A list of the columns. Surv() would make the codes of competing risks missing, so they go past it.
response_values <- function(sheet, left, cause) {
  status <- NULL
  if (!is.null(cause) && function_of(left) == "Surv" && !isTRUE(sheet$is_evaluated)) {
    left <- match.call(Surv, left)
    slot <- utils::tail(intersect(c("time2", "event"), names(left)), 1)
    if (length(slot) == 0) {
      refuse("`cause` is a value of the status, and Surv() has none")
    }
    status <- value_in(sheet, left[[slot]], sheet$home)
    left[[slot]] <- rep(TRUE, length(status))
    left$type <- NULL
  }
  response <- value_in(sheet, left, sheet$home)
  if (!inherits(response, "Surv")) {
    refuse("the left side must be Surv(time, status) or Surv(start, stop, status)")
  }
  type <- attr(response, "type")
  if (!type %in% c("right", "counting", "mright", "mcounting")) {
    refuse("the response is of the type \"%s\", and only right censoring can be taken", type)
  }
  values <- lapply(stats::setNames(nm = colnames(response)), function(k) unclass(response)[, k])
  states <- attr(response, "states")
  if (!is.null(states)) {
    if (is.null(cause)) {
      refuse("the status has several states, so give one as `cause`: %s", toString(states))
    }
    status <- factor(values$status, seq(0, length(states)), make.unique(c("censored", states)))
  }
  values$status <- status %||% values$status
  values
}

add_response <- function(sheet, left, cause, values) {
  sheet$left <- left
  sheet$cause <- cause
  # As in Surv(), the first level stands for the censored, unless one is 0.
  if (is.factor(values$status) && !"0" %in% levels(values$status)) {
    sheet$censored <- levels(values$status)[1]
  }
  parts <- response_parts(left, names(values))
  names <- vapply(
    names(values),
    function(column) {
      add_variable(sheet, parts[[column]], values[[column]], "response", sheet$home, part = column)
    },
    ""
  )
  sprintf("Surv(%s)", toString(names))
}
