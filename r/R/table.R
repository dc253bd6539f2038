# A sheet as the engine's table: its columns, and its variables with their coding.

# Doubles, or a factor's codes from 0 with their levels.
plain_column <- function(value) {
  if (is.numeric(value)) {
    return(as.double(value))
  }
  if (!is.factor(value)) {
    distinct <- sort(unique(value))
    value <- factor(match(value, distinct), seq_along(distinct), as.character(distinct))
  }
  structure(as.integer(value) - 1L, levels = level_names(value))
}

level_names <- function(factor) {
  names <- enc2utf8(as.character(levels(factor)))
  make.unique(replace(names, is.na(names), "NA"))
}

parts_of <- function(columns, variables, size) {
  # The table takes its rows from a column.
  if (length(columns) == 0) {
    columns <- list("(row)" = seq_len(size))
  }
  list(columns = lapply(columns, plain_column), variables = unname(variables))
}

table_of <- function(sheet) {
  columns <- utils::modifyList(sheet$sources, sheet$columns)
  variables <- lapply(sheet$variables, function(variable) {
    coding <- coding_of(variable, sheet)
    coding$values <- coded(rows_of(variable$value, sheet$rows), coding)
    if (length(variable$sources) > 0) {
      coding$evaluate <- evaluator(variable, coding, sheet)
    }
    coding
  })
  parts_of(
    lapply(columns, rows_of, sheet$rows),
    variables,
    length(sheet$rows %||% seq_len(sheet$size))
  )
}

# The same variables in other data, with the knots and centres of the model's own.
external_table <- function(sheet, external) {
  if (!is.data.frame(external) || nrow(external) == 0) {
    refuse("`external` must be a data frame with rows")
  }
  absent <- setdiff(names(utils::modifyList(sheet$sources, sheet$columns)), names(external))
  absent <- intersect(absent, c(names(sheet$sources), names(sheet$data)))
  if (length(absent) > 0) {
    refuse("`external` has no column '%s'", absent[1])
  }
  other <- new_sheet(list(data = external))
  other$home <- sheet$home
  response <- response_values(other, sheet$left, sheet$cause)
  variables <- lapply(sheet$variables, function(variable) {
    variable$value <- require_rows(
      switch(
        variable$use,
        response = response[[variable$part]],
        subset = rep(TRUE, nrow(external)),
        groups = value_in(other, variable$expression, variable$place),
        predictor(variable, sheet)(external[variable$sources], nrow(external))
      ),
      paste("in `external`,", variable$label),
      nrow(external)
    )
    # The contrasts will be those of the model's own data.
    if (variable$use == "term") {
      variable$use <- "plain"
    }
    coding <- coding_of(variable, other)
    coding$values <- coded(variable$value, coding)
    coding
  })
  columns <- lapply(sheet$column_arguments, function(argument) {
    value <- value_in(other, argument$expression, argument$place)
    require_rows(value, paste("in `external`,", label_of(argument$expression)), nrow(external))
  })
  parts_of(
    utils::modifyList(as.list(external[names(sheet$sources)]), columns),
    variables,
    nrow(external)
  )
}
