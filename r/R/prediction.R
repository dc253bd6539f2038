# A variable at other values of its columns, for profiles, averages and external data.

# Whatever the expression takes from the data as a whole, such as mean(age), keeps its value.
with_summaries_fixed <- function(expression, variable, sheet) {
  if (!is.call(expression) || function_of(expression) %in% c("`function`", "`~`")) {
    return(expression)
  }
  for (k in seq_along(expression)[-1]) {
    if (!is.call(expression[[k]]) || !any(names_in(expression[[k]]) %in% variable$sources)) {
      next
    }
    value <- tryCatch(
      suppressWarnings(value_in(sheet, expression[[k]], variable$place)),
      error = function(fault) NULL
    )
    if (is.null(value)) {
      next
    }
    expression[[k]] <- if (NROW(value) != sheet$size) {
      value
    } else {
      prediction_call(value, expression[[k]], variable, sheet)
    }
  }
  expression
}

prediction_call <- function(value, expression, variable, sheet) {
  with_summaries_fixed(stats::makepredictcall(value, expression), variable, sheet)
}

followed_by <- function(old, new, name) {
  if (is.numeric(old) != is.numeric(new) && is.numeric(old)) {
    refuse("'%s' must be numbers, as in the data that the model was fitted to", name)
  }
  if (is.factor(old)) {
    levels(old) <- union(levels(old), as.character(new[!is.na(new)]))
  }
  old[length(old) + seq_along(new)] <- if (is.factor(old) || is.character(old)) {
    as.character(new)
  } else {
    new
  }
  old
}

are_alike <- function(a, b) {
  plain <- function(x) if (is.factor(x)) as.character(x) else as.vector(unclass(x))
  isTRUE(all.equal(plain(a), plain(b), tolerance = 1e-10))
}

# A function of the new columns. They are put below the data's rows, whose values must stay as they
# were: else the term depends on the other rows, as rank(age) does, and has no value at a new one.
predictor <- function(variable, sheet) {
  call <- prediction_call(variable$value, variable$expression, variable, sheet)
  function(columns, size) {
    stacked <- Map(followed_by, sheet$sources[variable$sources], columns, variable$sources)
    place <- with_usual_functions(variable$place)
    if (is.list(sheet$data)) {
      place <- list2env(
        as.list(sheet$data)[intersect(all.vars(call), names(sheet$data))],
        parent = place
      )
    }
    if (is.environment(sheet$data)) {
      place <- sheet$data
    }
    value <- suppressWarnings(eval(call, stacked, place))
    own <- seq_len(sheet$size)
    if (
      NROW(value) != sheet$size + size ||
        !are_alike(rows_of(value, own), variable$value) ||
        uses_other_rows(call, variable, sheet)
    ) {
      refuse(
        "%s cannot be worked out for new values, since it depends on other rows; %s",
        variable$label,
        "make it a column of the data"
      )
    }
    rows_of(value, sheet$size + seq_len(size))
  }
}

# As d$x and m[, 1] do, which R would recycle over the new rows.
uses_other_rows <- function(call, variable, sheet) {
  any(vapply(
    setdiff(names_in(call), variable$sources),
    function(name) {
      value <- tryCatch(value_in(sheet, as.name(name), variable$place), error = function(fault) {
        NULL
      })
      NROW(value) == sheet$size
    },
    TRUE
  ))
}

# The engine gives a label as text, whatever the column holds.
setting_like <- function(setting, column) {
  if (is.numeric(column) || is.factor(column) || is.character(column)) {
    return(setting)
  }
  if (inherits(column, "Date")) as.Date(setting) else column[match(setting, as.character(column))]
}

# What the engine calls with some columns set. It gives the codes, or the reason that it cannot.
evaluator <- function(variable, coding, sheet) {
  predict <- NULL
  function(settings) {
    tryCatch(
      {
        if (is.null(predict)) {
          predict <<- predictor(variable, sheet)
        }
        columns <- sheet$sources[variable$sources]
        size <- if (all(variable$sources %in% names(settings))) 1 else sheet$size
        for (name in names(settings)) {
          columns[[name]] <- rep(setting_like(settings[[name]], columns[[name]]), size)
        }
        value <- rows_of(predict(columns, size), rep_len(seq_len(size), sheet$size))
        new <- intersect(which(coded(value, coding, new = -1) == -1), sheet$chosen)
        if (!is.null(coding$levels) && variable$use != "strata" && length(new) > 0) {
          refuse("%s is never '%s' in the data", variable$label, value[new[1]])
        }
        coded(rows_of(value, sheet$rows), coding, new = -1)
      },
      error = function(fault) enc2utf8(conditionMessage(fault))
    )
  }
}
