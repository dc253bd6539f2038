# A call as the engine takes it: a table, a formula whose variables R has worked out, and flags.

build_request <- function(command, model, keywords) {
  model <- with_rows_chosen(model)
  sheet <- new_sheet(model)
  formula <- add_formula(sheet, model$formula, keywords[["cause"]])
  in_data <- Map(evaluate_argument, model$expressions, names(model$expressions), list(sheet))
  in_data <- Filter(function(argument) !is.null(argument$value), in_data)
  if (!is.null(in_data$cluster)) {
    formula <- sprintf("%s + cluster(%s)", formula, add_cluster(sheet, in_data$cluster))
  }
  for (name in intersect(c("weights", "within", "censor_time"), names(in_data))) {
    keywords[[name]] <- add_column(sheet, name, in_data[[name]])
  }
  keywords[["subset"]] <- add_rows(sheet, in_data$subset, model$na_action)
  require_groups(in_data$within$value, sheet)
  if (!is.null(in_data$over)) {
    keywords[["over"]] <- add_condition(sheet, "over", in_data$over)
  }
  keywords[["ties"]] <- keywords[["ties"]] %||% model$ties
  if (!is.null(keywords[["cause"]])) {
    keywords[["censored"]] <- keywords[["censored"]] %||% sheet$censored
  }
  if (!is.null(keywords[["newdata"]])) {
    keywords[["at"]] <- c(keywords[["at"]], profiles_of(keywords[["newdata"]], sheet$settable))
  }
  flags <- c(
    engine_keywords(keywords),
    further_formulas(sheet, keywords),
    keeping_keywords(command, keywords[["keep_replicates"]])
  )
  if (command != "fit") {
    flags <- with_threads(flags)
  }
  if (command != "fit" || isTRUE(flags[["bayes"]])) {
    flags <- with_seed(flags)
  }
  list(
    command = command,
    formula = formula,
    flags = flags_of(flags),
    table = table_of(sheet),
    external = if (!is.null(keywords[["external"]])) external_table(sheet, keywords[["external"]])
  )
}

# cph() takes its subset before it places knots, and coxph() afterwards.
with_rows_chosen <- function(model) {
  chosen <- model$expressions$subset
  if (!inherits(model$fit, "cph") || is.null(chosen) || !is.data.frame(model$data)) {
    return(model)
  }
  model$data <- model$data[eval(chosen$expression, model$data, chosen$places[[1]]), , drop = FALSE]
  model$expressions$subset <- NULL
  model
}

further_formulas <- function(sheet, keywords) {
  formula_in <- function(name) {
    given <- keywords[[name]]
    if (is_text(given)) {
      given <- stats::as.formula(if (grepl("~", given)) given else paste("~", given), sheet$home)
    }
    if (!inherits(given, "formula")) {
      refuse("`%s` must be a formula", name)
    }
    given
  }
  texts <- list()
  if (!is.null(keywords[["propensity"]])) {
    texts$propensity <- add_propensity(sheet, formula_in("propensity"))
  }
  if (!is.null(keywords[["generate"]])) {
    texts$generate <- add_generator(sheet, formula_in("generate"))
  }
  texts
}

# As in coxph(), it is looked for in the data first. One text may name a column, or be a condition.
evaluate_argument <- function(argument, name, sheet) {
  evaluate <- function(expression) {
    faults <- list()
    for (place in c(argument$places, sheet$home)) {
      value <- tryCatch(value_in(sheet, expression, place), error = identity)
      if (!inherits(value, "error")) {
        # After do.call() the expression is the values themselves.
        if (!is.language(expression)) {
          expression <- as.name(name)
        }
        return(list(expression = expression, place = place, value = value))
      }
      faults <- c(faults, list(value))
    }
    stop(faults[[1]])
  }
  found <- evaluate(argument$expression)
  if (!is_text(found$value) || found$value %in% rownames(sheet$data)) {
    return(found)
  }
  evaluate(if (found$value %in% names(sheet$data)) as.name(found$value) else str2lang(found$value))
}

add_cluster <- function(sheet, argument) {
  if (sheet$has_cluster) {
    refuse("the clusters are given twice: in the formula, and as `cluster`")
  }
  term <- call("cluster", argument$expression)
  add_variable(sheet, term, argument$value, "groups", argument$place, inner = argument$expression)
}

# Else the bootstrap would be of other rows than the model's.
require_groups <- function(groups, sheet) {
  missing <- intersect(which(is.na(groups)), sheet$chosen)
  if (length(missing) > 0) {
    refuse("row %d: `within` is missing; leave such rows out with `subset`", missing[1])
  }
}

add_condition <- function(sheet, name, argument) {
  if (!is.logical(argument$value)) {
    refuse("`%s` must be TRUE or FALSE in each row", name)
  }
  add_variable(sheet, argument$expression, argument$value, "numbers", argument$place)
}

# The engine keeps all rows, so that its messages give their numbers in the data. Only rows that
# are repeated or reordered, or that a function of the user's has changed, are copied.
add_rows <- function(sheet, subset, na_action) {
  rows <- seq_len(sheet$size)
  if (!is.null(subset)) {
    rows <- rows_of_subset(subset$value, sheet)
  }
  rows <- apply_na_action(sheet, rows, na_action %||% getOption("na.action", stats::na.omit))
  sheet$chosen <- rows
  if (is.unsorted(rows, strictly = TRUE) || (is.null(subset) && length(rows) < sheet$size)) {
    sheet$rows <- rows
    return(NULL)
  }
  if (is.null(subset)) {
    return(NULL)
  }
  add_variable(sheet, subset$expression, seq_len(sheet$size) %in% rows, "subset", subset$place)
}

rows_of_subset <- function(chosen, sheet) {
  if (is.logical(chosen) && !length(chosen) %in% c(1, sheet$size)) {
    refuse("`subset` has %d values, and there are %d rows", length(chosen), sheet$size)
  }
  if (!is.logical(chosen) && !is.numeric(chosen) && !is.character(chosen)) {
    refuse("`subset` must be a condition, or the numbers or names of rows")
  }
  rows <- seq_len(sheet$size)
  rows <- if (is.character(chosen)) match(chosen, rownames(sheet$data)) else rows[chosen]
  if (all(is.na(rows))) {
    refuse("`subset` leaves no rows")
  }
  rows[!is.na(rows)]
}

# The engine leaves out incomplete rows itself, and says which variables they lack.
apply_na_action <- function(sheet, rows, na_action) {
  na_action <- match.fun(na_action)
  for (usual in list(stats::na.omit, stats::na.exclude, stats::na.pass)) {
    if (identical(na_action, usual)) {
      return(rows)
    }
  }
  values <- c(lapply(sheet$variables, `[[`, "value"), sheet$columns)
  before <- structure(
    lapply(values, rows_of, rows),
    class = "data.frame",
    row.names = seq_along(rows)
  )
  after <- na_action(before)
  rows <- rows[as.integer(rownames(after))]
  for (name in names(values)) {
    value <- values[[name]]
    if (is.matrix(value)) {
      value[rows, ] <- after[[name]]
    } else {
      value[rows] <- after[[name]]
    }
    if (name %in% names(sheet$variables)) {
      sheet$variables[[name]]$value <- value
    }
    if (name %in% names(sheet$columns)) sheet$columns[[name]] <- value
  }
  rows
}
