# The engine's cautions about the statistics are tested in test-conditions.R.
quietly <- function(expression) {
  withCallingHandlers(expression, riskset_warning = function(w) invokeRestart("muffleWarning"))
}

tight <- coxph.control(eps = 1e-11, toler.chol = 1e-13)

expect_like_coxph <- function(result, fit) {
  testthat::expect_equal(coef(result), coef(fit), tolerance = 1e-6)
  known <- !is.na(coef(fit))
  testthat::expect_equal(vcov(result)[known, known], vcov(fit)[known, known], tolerance = 1e-5)
  testthat::expect_equal(result$model$loglik, fit$loglik[2], tolerance = 1e-8)
  testthat::expect_equal(nobs(result), fit$nevent)
}

expect_formula_like_coxph <- function(formula, data, ...) {
  fit <- survival::coxph(formula, data, control = tight, ...)
  expect_like_coxph(quietly(rs_fit(formula, data, ...)), fit)
}

# What the command prints.
command_lines <- function(command, ...) {
  program <- Sys.getenv("RISKSET_COMMAND", Sys.which("riskset"))
  testthat::skip_if_not(nzchar(program), "the command riskset is not installed")
  threads <- if (command != "fit") c("--threads", "2")
  lines <- system2(program, shQuote(c(command, ..., threads)), TRUE, FALSE)
  testthat::expect_null(attr(lines, "status"))
  lines
}

command_output <- function(command, data, ...) {
  file <- tempfile(fileext = ".csv")
  utils::write.csv(data, file, row.names = FALSE)
  command_lines(command, file, ...)
}

command_table <- function(...) {
  utils::read.csv(text = command_output(..., "--format", "csv"), check.names = FALSE)
}

command_replicates <- function(...) {
  file <- tempfile(fileext = ".csv")
  command_output(..., "--save-replicates", file)
  utils::read.csv(file, check.names = FALSE)
}

# A file loses the order of a factor's levels, so here they are in that of the alphabet.
lungs <- transform(veteran, celltype = factor(as.character(celltype)))
