# What a call says of the model: its formula, its data, and the arguments that are found in them.

found_in_data <- c("subset", "weights", "cluster", "over", "within", "censor_time")

# The list has `formula`, `data`, `na_action`, `expressions` and, from a fit, `fit` and `ties`.
read_model <- function(call, frame, caller, keywords) {
  if (!"formula" %in% names(call)) {
    refuse("a formula, or a fit of coxph() or cph(), is needed")
  }
  given <- function(name) if (name %in% names(call)) get(name, frame)
  # Through `...` the call has only ..1, and the caller is not where the expression was written.
  argument <- function(name) {
    passed_on <- is.name(call[[name]]) && startsWith(as.character(call[[name]]), "..")
    list(
      expression = eval(call("substitute", as.name(name)), frame),
      places = c(if (passed_on) environment(given("formula")), caller)
    )
  }
  model <- list(
    formula = given("formula"),
    data = given("data"),
    na_action = given("na.action"),
    expressions = lapply(stats::setNames(nm = intersect(found_in_data, names(call))), argument),
    tt = keywords[["tt"]]
  )
  if (inherits(model$formula, "coxph")) {
    model <- model_of_fit(model$formula, model, caller)
  }
  if (is_text(model$formula)) {
    model$formula <- stats::as.formula(model$formula, caller)
  }
  if (!inherits(model$formula, "formula")) {
    refuse(
      "`formula` must be a formula, or a fit of coxph() or cph(), and is of class '%s'",
      class(model$formula)[1]
    )
  }
  if (length(model$formula) != 3) {
    refuse("the formula needs Surv(time, status) before the ~")
  }
  if (is.matrix(model$data)) {
    model$data <- as.data.frame(model$data)
  }
  if (!is.null(model$data) && !holds_variables(model$data)) {
    refuse("`data` must be a data frame")
  }
  model
}

holds_variables <- function(data) is.list(data) || is.environment(data)

model_of_fit <- function(fit, model, caller) {
  check_fit(fit)
  own <- as.list(fit$call)
  own[["cluster"]] <- own[["cluster"]] %||% own[["id"]]
  places <- list(environment(fit$terms) %||% caller, caller)
  find <- function(name, test) first_value(own[[name]], places, test)
  model$expressions <- with_arguments_of_fit(model$expressions, own, places)
  model$fit <- fit
  model$formula <- stats::as.formula(call("~", fit$terms[[2]], fit$terms[[3]]), places[[1]])
  model$ties <- ties_of(fit)
  model$na_action <- model$na_action %||% find("na.action", Negate(is.null))
  model$tt <- find("tt", function(x) is.function(x) || is.list(x))
  if (length(attr(fit$terms, "specials")$tt) > 0 && is.null(model$tt)) {
    refuse("the fit's tt() has no function that can be found; use x * t or x * log(t)")
  }
  model$data <- model$data %||% find("data", holds_variables)
  if (is.null(model$data) && !is.null(own[["data"]])) with_stored_frame(model, own) else model
}

# Clusters may be added to a fit that has none, since they leave its estimates as they are.
with_arguments_of_fit <- function(expressions, own, places) {
  brought <- intersect(c("subset", "weights", "cluster"), names(own))
  twice <- intersect(names(expressions), c("subset", "weights", brought))
  if (length(twice) > 0) {
    refuse("a fit brings its own `%s`; to change it, use update() or give the formula", twice[1])
  }
  c(expressions, lapply(own[brought], function(one) list(expression = one, places = places)))
}

check_fit <- function(fit) {
  if (inherits(fit, "coxphms")) {
    refuse("a fit of several states cannot be taken; give its formula, and the state as `cause`")
  }
  if (inherits(fit, "coxph.penal")) {
    refuse_penalised(names(fit$pterms)[fit$pterms > 0][1])
  }
  if (!isTRUE(fit$method %in% c("efron", "breslow", "exact"))) {
    refuse(
      "the fit has `ties = \"%s\"`, and only \"efron\" and \"breslow\" can be taken",
      fit$method
    )
  }
}

# Where no failures are tied, as in clogit()'s sets with one case, the exact likelihood is Efron's.
# Any tie changes its value, so hold_to_fit() refuses the other exact fits.
ties_of <- function(fit) if (fit$method == "exact") "efron" else fit$method

first_value <- function(expression, places, test) {
  for (place in places) {
    value <- tryCatch(eval(expression, place), error = function(fault) NULL)
    if (test(value)) {
      return(value)
    }
  }
  NULL
}

# A fit with `model = TRUE` outlives its data. Its frame has only the rows that were used.
with_stored_frame <- function(model, own) {
  frame <- model$fit[["model"]]
  if (is.null(frame)) {
    refuse("the fit's data, %s, cannot be found; give them as `data`", label_of(own[["data"]]))
  }
  model$expressions$subset <- NULL
  stored <- c(weights = "(weights)", cluster = "(id)", cluster = "(cluster)")
  for (k in which(stored %in% names(frame))) {
    frame[[label_of(own[[names(stored)[k]]])]] <- frame[[stored[k]]]
  }
  model$data <- frame
  model$is_evaluated <- TRUE
  model
}

# The flags that settle the likelihood, whatever is then asked of it.
likelihood_flags <- function(request) {
  request$flags[
    names(request$flags) %in%
      c(
        "subset",
        "weights",
        "weight_type",
        "ties",
        "risk",
        "baseline",
        "time_weight",
        "window",
        "cause",
        "censored",
        "firth",
        "propensity",
        "estimand",
        "stabilize",
        "trim",
        "fine_gray"
      )
  ]
}

plain_fit <- function(request, flags) {
  request$command <- "fit"
  request$external <- NULL
  request$flags <- c(flags, covariance = NA)
  handle <- start(request, "", shows_progress = FALSE)
  on.exit(.Call(C_release, handle))
  c(tables_of(handle), list(flags = flags))
}

# A fit does not hold its data, which may have changed. So the engine must find the same fit there.
hold_to_fit <- function(fit, request) {
  flags <- request$flags[names(request$flags) %in% c("subset", "weights", "ties")]
  flags[["ties"]] <- ties_of(fit)
  found <- plain_fit(request, flags)
  theirs <- fit$loglik[length(fit$loglik)]
  rows <- found$estimates[found$estimates$term %in% names(fit$coefficients), ]
  gaps <- abs(rows$estimate - fit$coefficients[rows$term]) / rows$std_error
  # coxph() stops short of an infinite estimate.
  slack <- (if (found$model$converged) 1e-6 else 1e-3) * (1 + abs(theirs))
  # One tied pair moves the exact log likelihood by about log(2), however large the data.
  if (fit$method == "exact") {
    slack <- min(slack, 0.01)
  }
  if (
    !isTRUE(abs(found$model$loglik - theirs) <= slack) ||
      (found$model$converged && any(gaps > 0.01, na.rm = TRUE))
  ) {
    if (fit$method == "exact") {
      refuse(paste(
        "the fit has `ties = \"exact\"`, which is taken only if no failures are tied in a stratum",
        "and the data have not changed; fit again with \"efron\""
      ))
    }
    refuse(
      paste(
        "the data do not give the fit's estimates: its log likelihood is %.6g, and theirs %.6g.",
        "If they have changed, fit again or give the original ones as `data`; if the fit did not",
        "converge, give its formula"
      ),
      theirs,
      found$model$loglik
    )
  }
  found
}

# When coxph() reports the sandwich; and where the weights are estimated, only that holds.
is_robust <- function(model, request) {
  flags <- names(request$flags)
  weights <- if ("weights" %in% flags) request$table$columns[[request$flags[["weights"]]]]
  !is.null(model$fit$naive.var) ||
    any(weights %% 1 != 0, na.rm = TRUE) ||
    any(c("propensity", "fine_gray", "time_weight") %in% flags)
}
