# The engine names flags and commands as a shell has them, and these functions as R does.

# The values that follow a flag in the engine's sentences. Any other word there is prose.
flag_values <- c(
  "case",
  "cluster",
  "bayes",
  "model",
  "fixed",
  "parametric",
  "permutation",
  "conditional",
  "ate",
  "att",
  "atc",
  "ato",
  "product",
  "exponential",
  "smooth",
  "formula",
  "replicates",
  "influence",
  "robust",
  "resampled",
  "known",
  "km",
  "bootstrap",
  "rstar",
  "rstar-fixed",
  "rstar-affine",
  "cuda",
  "cpu",
  "1/G",
  "1/y"
)

switches <- c(
  "average",
  "band",
  "bayes",
  "covariance",
  "difference",
  "fine_gray",
  "firth",
  "invert",
  "ratio",
  "stabilize"
)

# These are written without quotes in R.
expressions <- c("subset", "over", "propensity", "generate", "censor_time")

argument_for <- function(flag, value) {
  name <- if (flag == "at") "newdata" else gsub("-", "_", flag, fixed = TRUE)
  if (name %in% switches) {
    return(sprintf("`%s = TRUE`%s", name, if (nzchar(value)) paste0(" ", value) else ""))
  }
  if (!nzchar(value)) {
    return(sprintf("`%s`", name))
  }
  bare <- gsub("^'|'$", "", value)
  if (name == "newdata") {
    return(sprintf("`newdata` (%s)", bare))
  }
  plain <- name %in% expressions || grepl("^-?[0-9.]+$", bare)
  sprintf("`%s = %s`", name, if (plain) gsub("[{}]", "", bare) else sprintf("\"%s\"", bare))
}

flag_pattern <- paste0(
  "(?<![^\\s(>])--([a-z]+(?:-[a-z]+)*)",
  "(?:\\s+('[^']*'|(?:[0-9]+(?:[.][0-9]+)?|",
  paste(flag_values, collapse = "|"),
  ")(?![-\\w/])))?"
)

phrases <- c(
  "(-B,)?--replicates(\\s+\\(-B\\))?" = "`B`",
  "(?<![^\\s(])-B\\b" = "`B`",
  "--details\\s+shows" = "summary() shows",
  "are\\s+in\\s+--format\\s+json" = "are given by vcov()",
  "\\briskset\\s+(test|study|devices)\\b(?![<:])" = "rs_\\1()",
  "\\b(fit|boot|permute|test)\\s+(?=--[a-z])" = "rs_\\1() with ",
  "^what test saves" = "what rs_test() keeps",
  "^(\\w+) has no option 'at'.*" = "rs_\\1() gives no curves, and takes no `newdata`",
  "^(\\w+) has no option 'R'.*" = "rs_\\1() has no argument 'R'; the number of replicates is `B`",
  "^(\\w+)( has no option .*); the options are .*" = "\\1\\2; see ?rs_\\1",
  "^(\\w+) has no option" = "rs_\\1() has no argument",
  "^--([a-z-]+) is a switch, and takes no value" = "`\\1` must be TRUE or FALSE"
)

in_r_words <- function(text) {
  for (pattern in names(phrases)) {
    text <- gsub(pattern, phrases[[pattern]], text, perl = TRUE)
  }
  # What is in quotes is the user's own, and is passed over.
  places <- gregexpr(paste0("(?<!\\w)'[^'\\n]*'(*SKIP)(*F)|", flag_pattern), text, perl = TRUE)
  regmatches(text, places) <- lapply(regmatches(text, places), function(found) {
    parts <- regmatches(found, regexec(flag_pattern, found, perl = TRUE))
    vapply(parts, function(part) argument_for(part[2], part[3]), "")
  })
  # The engine suggests names as its flags spell them.
  gsub("(has no argument .*did you mean '[a-z]+)-", "\\1_", text)
}

# As in rs_boot(scheme = "case", interval = c("basic", "bca")).
call_for <- function(command) {
  words <- scan(text = command, what = "", quiet = TRUE)
  is_flag <- startsWith(words, "--")
  values <- c(words[-1], "--")[is_flag]
  arguments <- lapply(values, function(value) {
    if (startsWith(value, "--")) {
      return(TRUE)
    }
    if (grepl("~", value, fixed = TRUE)) {
      value
    } else {
      utils::type.convert(strsplit(value, ",")[[1]], as.is = TRUE)
    }
  })
  names(arguments) <- gsub("-", "_", substring(words[is_flag], 3), fixed = TRUE)
  label_of(as.call(c(as.name(paste0("rs_", words[1])), arguments)))
}

# A study ends with a table of its methods' commands, whose columns stay in line.
with_calls <- function(lines, commands) {
  header <- utils::tail(grep("^label +command +replicates$", lines), 1)
  if (length(header) == 0) {
    return(lines)
  }
  calls <- format(c("command", vapply(commands, call_for, "")))
  table <- header + seq(0, length(commands))
  label <- substring(lines[table], 1, regexpr("command", lines[header]) - 1)
  count <- substring(lines[table], regexpr("replicates", lines[header]))
  lines[table] <- trimws(paste0(label, calls, "  ", count), "right")
  lines
}

# Of text or HTML. The user's own names stay as they are, whatever they look like.
page_in_r_words <- function(page, result) {
  own <- c(result$model$formula, result$estimates$term, result$profiles$at, result$model$subset)
  own <- unique(grep("--|-B", own, value = TRUE))
  own <- own[order(-nchar(own))]
  masks <- sprintf("\001%d\001", seq_along(own))
  for (k in seq_along(own)) {
    page <- gsub(own[k], masks[k], page, fixed = TRUE)
  }
  lines <- with_calls(strsplit(page, "\n", fixed = TRUE)[[1]], result$methods$command)
  prose <- !grepl("<pre class=\"command\">|<title>|<h1>", lines) &
    grepl("--[a-z]|-B\\b|riskset ", lines, perl = TRUE)
  lines[prose] <- in_r_words(lines[prose])
  page <- paste0(lines, "\n", collapse = "")
  for (k in seq_along(own)) {
    page <- gsub(masks[k], own[k], page, fixed = TRUE)
  }
  page
}
