# A variable's columns of the model matrix, and their names, as model.matrix() makes them.

# A riskset_variable of the C API, but for its values.
coding_of <- function(variable, sheet) {
  value <- variable$value
  coding <- list(name = variable$label, sources = variable$sources)
  as_numbers <- variable$use %in% c("numbers", "subset") ||
    (variable$use == "response" && is.logical(value))
  if (as_numbers && (is.factor(value) || is.character(value))) {
    refuse("%s must be numbers", variable$label)
  }
  if (is.matrix(value) && !is.character(value)) {
    if (ncol(value) > 1) coding$suffixes <- colnames(value) %||% as.character(seq_len(ncol(value)))
    return(coding)
  }
  if (as_numbers || !(is.factor(value) || is.character(value) || is.logical(value))) {
    return(coding)
  }
  c(coding, factor_coding(variable, sheet))
}

factor_coding <- function(variable, sheet) {
  value <- variable$value
  used <- rows_of(value, sheet$rows %||% sheet$inside)
  if (is.logical(value)) {
    value <- factor(value, c(FALSE, TRUE))
  } else if (is.character(value) || variable$use == "strata" || sheet$from_cph) {
    value <- factor(used, exclude = if (!anyNA(levels(value))) NA)
  }
  coding <- list(levels = if (nlevels(value) == 0) "NA" else level_names(value))
  # Strata have columns only in an interaction, and no design with very many has one.
  coded <- variable$use == "term" || (variable$use == "strata" && nlevels(value) <= 100)
  if (!coded || nlevels(value) < 2 || nlevels(value) > 1000) {
    return(coding)
  }
  chosen <- if (sheet$from_cph) "contr.treatment" else sheet$contrasts[[variable$label]]
  if (!is.null(chosen)) attr(value, "contrasts") <- chosen
  contrasts <- as.matrix(stats::contrasts(value))
  coding$suffixes <- colnames(contrasts) %||% as.character(seq_len(ncol(contrasts)))
  coding$suffixes[is.na(coding$suffixes)] <- "NA"
  coding$contrasts <- as.double(contrasts)
  coding
}

# A level that the coding lacks gets the code `new`.
coded <- function(value, coding, new = NA) {
  if (is.null(coding$levels)) {
    return(as.double(unclass(value)))
  }
  labels <- if (is.factor(value)) level_names(value)[as.integer(value)] else as.character(value)
  codes <- match(labels, coding$levels) - 1
  codes[is.na(codes) & !is.na(labels)] <- new
  codes
}
