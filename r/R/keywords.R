# From R's arguments to the engine's flags.

# These are not passed on as they are.
own_keywords <- c(
  "newdata",
  "external",
  "propensity",
  "generate",
  "tt",
  "report",
  "progress",
  "quiet",
  "keep_replicates"
)

# Each of their values is a flag of its own. Other vectors are joined by commas.
repeated_keywords <- c("at", "contrast", "term")

settle_keywords <- function(keywords) {
  if (length(keywords) == 0) {
    return(list())
  }
  if (is.null(names(keywords)) || !all(nzchar(names(keywords)))) {
    refuse("every argument after `na.action` needs its name, as in `B = 999`")
  }
  names(keywords) <- gsub("[-.]", "_", names(keywords))
  names(keywords)[names(keywords) == "replicates"] <- "B"
  twice <- names(keywords)[duplicated(names(keywords))]
  if (length(twice) > 0) {
    refuse("`%s` is given twice", twice[1])
  }
  Filter(Negate(is.null), keywords)
}

engine_keywords <- function(keywords) keywords[!names(keywords) %in% own_keywords]

# With the fewest digits that give the same number.
number_text <- function(x) {
  short <- sprintf("%.15g", x)
  whole <- is.finite(x) & x == round(x) & abs(x) < 2^63
  ifelse(whole, sprintf("%.0f", x), ifelse(as.numeric(short) == x, short, sprintf("%.17g", x)))
}

flag_text <- function(name, value) {
  if (!is.atomic(value) || length(value) == 0 || anyNA(value)) {
    refuse("`%s` must be numbers, text, TRUE or FALSE, and not missing", name)
  }
  if (isTRUE(value)) {
    return(NA_character_)
  }
  text <- if (is.numeric(value)) number_text(as.double(value)) else as.character(value)
  if (name == "checkpoint") {
    text <- path.expand(text)
  }
  if (name %in% repeated_keywords) text else paste(text, collapse = ",")
}

# A named vector, in which a switch is NA.
flags_of <- function(keywords) {
  keywords <- Filter(Negate(isFALSE), keywords)
  texts <- Map(flag_text, names(keywords), keywords)
  stats::setNames(as.character(unlist(texts)), rep(names(keywords), lengths(texts)))
}

# CRAN allows two threads in its checks.
with_threads <- function(keywords) {
  checking <- any(nzchar(Sys.getenv(c("_R_CHECK_LIMIT_CORES_", "_R_CHECK_PACKAGE_NAME_"))))
  keywords[["threads"]] <- keywords[["threads"]] %||% getOption("riskset.threads", if (checking) 2)
  keywords
}

# The seed comes from R's generator, so that set.seed() fixes a run.
with_seed <- function(keywords) {
  keywords[["seed"]] <- keywords[["seed"]] %||% sample.int(.Machine$integer.max, 1)
  keywords
}

# A whole curve has thousands of targets, whose replicates would fill gigabytes.
keeping_keywords <- function(command, keep) {
  if (!is.null(keep) && !isTRUE(keep) && !isFALSE(keep)) {
    refuse("`keep_replicates` must be TRUE or FALSE")
  }
  # A test may run many bootstraps, and can keep only one.
  if (!(keep %||% (command %in% c("boot", "permute", "validate")))) {
    return(list())
  }
  if (command != "boot") {
    return(list(keep_replicates = TRUE))
  }
  c(
    list(keep_replicates = TRUE, keep_influence = TRUE),
    if (is.null(keep)) list(keep_at_most = 200)
  )
}

# One of the engine's profiles for each row.
profiles_of <- function(newdata, settable) {
  if (!is.list(newdata)) {
    refuse("`newdata` must be a data frame, with a row for each profile")
  }
  newdata <- as.data.frame(newdata, optional = TRUE)
  used <- intersect(names(newdata), settable)
  if (nrow(newdata) == 0) {
    refuse("`newdata` has no rows")
  }
  if (length(used) == 0) {
    refuse("`newdata` has none of the model's variables, which are: %s", toString(settable))
  }
  ignored <- setdiff(names(newdata), used)
  if (length(ignored) > 0 && length(used) < length(settable)) {
    caution(
      "column_ignored",
      NULL,
      sprintf(
        "The model does not use the column '%s' of `newdata`, which does not set: %s.",
        ignored[1],
        toString(setdiff(settable, used))
      )
    )
  }
  settings <- lapply(used, function(name) {
    values <- newdata[[name]]
    if (anyNA(values)) {
      refuse("`newdata`, row %d: '%s' is missing", which(is.na(values))[1], name)
    }
    text <- if (is.numeric(values)) number_text(as.double(values)) else as.character(values)
    paste0(quoted_setting(name), "=", quoted_setting(text))
  })
  do.call(paste, c(settings, sep = ","))
}

quoted_setting <- function(text) {
  mark <- ifelse(grepl("\"", text, fixed = TRUE), "`", "\"")
  ifelse(grepl("^[-+._[:alnum:]]+$", text), text, paste0(mark, text, mark))
}

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x
