# A variable's columns of the model matrix, and their names, as model.matrix() makes them.

# A riskset_variable of the C API, but for its values.
coding_of <- function(variable, sheet) {
  value <- variable$value
  coding <- list(name = variable$label, sources = variable$sources)
  if (has_levels(variable)) {
    return(c(coding, factor_coding(variable, sheet)))
  }
  if (NCOL(value) > 1) {
    coding$suffixes <- suffixes_of(value)
  }
  coding
}

has_levels <- function(variable) {
  labelled <- is.factor(variable$value) || is.character(variable$value)
  if (labelled && (variable$use == "numbers" || NCOL(variable$value) > 1)) {
    refuse("%s must be numbers", variable$label)
  }
  as_numbers <- variable$use %in% c("numbers", "subset", "response") || NCOL(variable$value) > 1
  labelled || (is.logical(variable$value) && !as_numbers)
}

suffixes_of <- function(matrix) {
  names <- colnames(matrix) %||% as.character(seq_len(ncol(matrix)))
  ifelse(is.na(names), "NA", names)
}

# A factor keeps the levels that no row has, as it does in coxph() and not in cph().
as_factor <- function(variable, sheet) {
  value <- variable$value
  if (is.logical(value)) {
    return(factor(value, c(FALSE, TRUE)))
  }
  if (is.factor(value) && variable$use != "strata" && !sheet$from_cph) {
    return(value)
  }
  factor(rows_of(value, sheet$chosen), exclude = if (!anyNA(levels(value))) NA)
}

factor_coding <- function(variable, sheet) {
  value <- as_factor(variable, sheet)
  if (!all(validUTF8(enc2utf8(as.character(levels(value)))))) {
    refuse("%s has text that is not in its declared encoding; iconv() can mend it", variable$label)
  }
  coding <- list(levels = if (nlevels(value) == 0) "NA" else level_names(value))
  # The engine refuses a term with more. Strata have columns only in an interaction.
  most <- switch(variable$use, term = 1000, strata = 100, 0)
  if (nlevels(value) < 2 || nlevels(value) > most) {
    return(coding)
  }
  chosen <- if (sheet$from_cph) "contr.treatment" else sheet$contrasts[[variable$label]]
  if (!is.null(chosen)) {
    attr(value, "contrasts") <- chosen
  }
  contrasts <- as.matrix(stats::contrasts(value))
  c(coding, list(suffixes = suffixes_of(contrasts), contrasts = as.double(contrasts)))
}

# A level that the coding lacks gets the code `new`.
coded <- function(value, coding, new = NA) {
  if (is.null(coding$levels)) {
    return(as.double(value))
  }
  labels <- if (is.factor(value)) level_names(value)[as.integer(value)] else as.character(value)
  codes <- match(labels, coding$levels) - 1
  codes[is.na(codes) & !is.na(labels)] <- new
  codes
}
