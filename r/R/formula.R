# A formula as the engine takes it: R's, with each variable's name in braces.

label_of <- function(expression) {
  paste(deparse(expression, width.cutoff = 500L, backtick = TRUE), collapse = " ")
}

# Without its package; "" if it is no call.
function_of <- function(expression) {
  if (is.call(expression)) sub("^.*::", "", label_of(expression[[1]])) else ""
}

refuse_penalised <- function(label) {
  advice <- switch(
    sub("^(.*::)?([a-z]*).*", "\\2", label),
    pspline = "; ns(x, df = 4) is a smooth curve without a penalty",
    frailty = "; cluster(id) allows for dependence within groups",
    ridge = "; `firth = TRUE` is the one penalty",
    ""
  )
  refuse("%s is a penalised term, which cannot be resampled here%s", label, advice)
}

# `variable` gives the text for each one.
terms_text <- function(expression, variable) {
  operator <- if (is.call(expression) && is.name(expression[[1]])) as.character(expression[[1]])
  if (is.numeric(expression)) {
    return(label_of(as.double(expression)))
  }
  if (!isTRUE(operator %in% c("+", "-", "*", "/", ":", "^", "%in%", "("))) {
    return(variable(expression))
  }
  sides <- vapply(as.list(expression)[-1], terms_text, "", variable)
  if (operator == "(") {
    return(sprintf("(%s)", sides))
  }
  if (length(sides) == 1) paste0(operator, sides) else paste(sides[1], operator, sides[2])
}

# With the columns that a full stop stands for.
right_side <- function(formula, data) {
  if ("." %in% all.vars(formula[[length(formula)]])) {
    formula <- stats::formula(stats::terms(formula, data = data))
  }
  formula[[length(formula)]]
}

add_term <- function(expression, sheet, place) {
  role <- sub("^strat$", "strata", function_of(expression))
  if (role %in% c("pspline", "ridge") || startsWith(role, "frailty")) {
    refuse_penalised(label_of(expression))
  }
  wraps <- role %in% c("cluster", "offset", "tt", "excess")
  if (wraps && length(expression) < 2) {
    refuse("%s() needs a variable", role)
  }
  inner <- if (wraps) expression[[2]] else expression
  value <- value_in(sheet, inner, place, label_of(expression))
  if (inherits(value, "coxph.penalty")) {
    refuse_penalised(label_of(expression))
  }
  use <- switch(role, cluster = "groups", strata = "strata", offset = "numbers", "term")
  name <- add_variable(sheet, expression, value, use, place, inner)
  if (role == "cluster") {
    sheet$has_cluster <- TRUE
  }
  if (role == "tt") {
    name <- paste0(name, time_shape(expression, sheet))
  }
  if (wraps || role == "strata") sprintf("%s(%s)", role, name) else name
}

# The engine multiplies by the time or by its log, so a function of coxph()'s must do one of them.
time_shape <- function(term, sheet) {
  if (length(term) > 2) {
    if (!identical(term[[3]], quote(log))) {
      refuse("write tt(x) or tt(x, log), not %s", label_of(term))
    }
    return(", log")
  }
  if (is.null(sheet$tt)) {
    return("")
  }
  sheet$timed <- union(sheet$timed, label_of(term))
  functions <- c(sheet$tt)
  transform <- functions[[(match(label_of(term), sheet$timed) - 1) %% length(functions) + 1]]
  x <- c(-2, 0.5, 3, 7)
  time <- c(0.25, 2, 40, 5000)
  made <- tryCatch(c(transform(x, time, seq_along(x), rep(1, 4))), error = function(fault) NULL)
  shapes <- c("", ", log")[c(
    isTRUE(all.equal(made, x * time)),
    isTRUE(all.equal(made, x * log(time)))
  )]
  if (length(shapes) == 0) {
    refuse("the `tt` of %s must be x * t or x * log(t)", label_of(term))
  }
  shapes
}

add_terms <- function(sheet, formula) {
  terms_text(right_side(formula, sheet$data), function(expression) {
    add_term(expression, sheet, environment(formula) %||% sheet$home)
  })
}

# The terms come first, so that their names are free.
add_formula <- function(sheet, formula, cause) {
  response <- response_values(sheet, formula[[2]], cause)
  sheet$size <- length(response$status)
  if (sheet$size == 0) {
    refuse("the data have no rows")
  }
  right <- add_terms(sheet, formula)
  terms <- Filter(function(variable) variable$use != "groups", sheet$variables)
  sheet$settable <- unique(as.character(unlist(lapply(terms, `[[`, "sources"))))
  sheet$response <- add_response(sheet, formula[[2]], cause, response)
  paste(sheet$response, "~", right)
}

add_generator <- function(sheet, formula) {
  if (length(formula) == 3 && !identical(formula[[2]], sheet$left)) {
    refuse("the response of `generate` must be the model's, or be left out")
  }
  whole <- stats::as.formula(
    call("~", sheet$left, formula[[length(formula)]]),
    environment(formula)
  )
  paste(sheet$response, "~", add_terms(sheet, whole))
}

add_propensity <- function(sheet, formula) {
  if (length(formula) != 3) {
    refuse("`propensity` needs the treatment before its ~")
  }
  place <- environment(formula) %||% sheet$home
  left <- add_variable(sheet, formula[[2]], value_in(sheet, formula[[2]], place), "plain", place)
  outcome <- setdiff(all.vars(sheet$left), all.vars(formula[[2]]))
  others <- if (is.list(sheet$data)) sheet$data[setdiff(names(sheet$data), outcome)]
  right <- terms_text(right_side(formula, others), function(own) add_term(own, sheet, place))
  paste(left, "~", right)
}
