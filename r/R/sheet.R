# The variables of a call, collected as R works them out.

new_sheet <- function(model) {
  sheet <- new.env(parent = emptyenv())
  sheet$data <- model$data
  sheet$home <- environment(model$formula) %||% globalenv()
  sheet$tt <- model$tt
  sheet$is_evaluated <- model$is_evaluated
  sheet$from_cph <- inherits(model$fit, "cph")
  sheet$contrasts <- if (!sheet$from_cph) model$fit$contrasts
  sheet$has_cluster <- FALSE
  sheet$variables <- list()
  sheet$sources <- list() # the columns that the variables are made of
  sheet$columns <- list() # and those that flags name
  sheet$column_arguments <- list()
  sheet
}

# The functions of a model's formula are there even if their packages are not attached.
with_usual_functions <- function(place) {
  usual <- list(Surv = Surv, strata = strata, ns = ns, bs = bs)
  lacking <- !vapply(names(usual), exists, TRUE, envir = place, mode = "function")
  if (any(lacking)) list2env(usual[lacking], parent = place) else place
}

value_in <- function(sheet, expression, place, label = label_of(expression)) {
  if (isTRUE(sheet$is_evaluated) && label %in% names(sheet$data)) {
    return(sheet$data[[label]])
  }
  eval(expression, sheet$data, with_usual_functions(place))
}

rows_of <- function(value, rows) {
  if (is.null(rows)) {
    value
  } else if (is.matrix(value)) {
    value[rows, , drop = FALSE]
  } else {
    value[rows]
  }
}

require_rows <- function(value, label, size) {
  if (inherits(value, "POSIXlt")) {
    value <- as.POSIXct(value)
  }
  if (!is.atomic(value) || is.null(value) || is.complex(value) || length(dim(value)) > 2) {
    refuse("%s must be numbers, text, a factor or a matrix, and is a %s", label, class(value)[1])
  }
  if (NROW(value) != size) {
    refuse("%s has %d values, and there are %d rows", label, NROW(value), size)
  }
  value
}

# Without those after a $, which are no variables.
names_in <- function(expression) {
  if (is.name(expression)) {
    return(setdiff(as.character(expression), ""))
  }
  if (!is.call(expression) || function_of(expression) %in% c("::", ":::")) {
    return(character())
  }
  arguments <- as.list(expression)[-1]
  if (function_of(expression) %in% c("`$`", "`@`")) {
    arguments <- arguments[1]
  }
  unique(as.character(unlist(lapply(arguments, names_in))))
}

add_sources <- function(sheet, expression, place) {
  Filter(
    function(name) {
      value <- tryCatch(value_in(sheet, as.name(name), place, name), error = function(fault) NULL)
      if (!is.atomic(value) || !is.null(dim(value)) || length(value) != sheet$size) {
        return(FALSE)
      }
      if (is.null(sheet$sources[[name]])) {
        sheet$sources[[name]] <- value
      }
      identical(sheet$sources[[name]], value)
    },
    names_in(expression)
  )
}

# Returns its name in braces. `inner` is what gives the value. `use` says how it is coded: a "term"
# has contrasts and a "plain" factor none; or "strata", "groups", "numbers", "subset", "response".
add_variable <- function(sheet, expression, value, use, place, inner = expression, part = NULL) {
  label <- label_of(expression)
  value <- require_rows(value, label, sheet$size)
  # A condition, say, is coded otherwise than a term of the same name.
  while (is_taken(sheet$variables[[label]], value, use)) {
    label <- sprintf("(%s)", label)
  }
  if (is.null(sheet$variables[[label]])) {
    sheet$variables[[label]] <- list(
      label = label,
      value = value,
      use = use,
      expression = inner,
      place = place,
      part = part,
      sources = as.character(if (use != "subset") add_sources(sheet, inner, place))
    )
  }
  in_braces(label)
}

is_taken <- function(earlier, value, use) {
  if (is.null(earlier)) {
    return(FALSE)
  }
  if (is.numeric(value) && is.numeric(earlier$value)) {
    return(!identical(as.double(earlier$value), as.double(value)))
  }
  !identical(earlier$value, value) || !use %in% c(earlier$use, "plain")
}

in_braces <- function(label) sprintf("{%s}", gsub("([}\\\\])", "\\\\\\1", label))

# Returns the column's name.
add_column <- function(sheet, flag, argument) {
  value <- require_rows(argument$value, sprintf("`%s`", flag), sheet$size)
  if (flag != "within" && !is.numeric(value)) {
    refuse("`%s` must be numbers", flag)
  }
  expression <- argument$expression
  name <- if (is.name(expression)) as.character(expression) else label_of(expression)
  if (!identical(sheet$sources[[name]] %||% value, value)) {
    name <- sprintf("(%s)", flag)
  }
  sheet$columns[[name]] <- value
  sheet$column_arguments[[name]] <- argument
  name
}
