formula <- Surv(time, status) ~ trt + karno

message_of <- function(expression) conditionMessage(tryCatch(expression, error = identity))

test_that("an error has its class, the user's call and R's words", {
  fault <- tryCatch(rs_boot(formula, veteran, B = 0), error = identity)
  expect_s3_class(fault, "riskset_input_error")
  expect_identical(conditionCall(fault)[[1]], quote(rs_boot))
  expect_match(conditionMessage(fault), "^`B` is 0")
  expect_equal(
    message_of(rs_boot(formula, veteran, scheme = "parametric")),
    "the parametric scheme needs `baseline`; for the Cox model use `scheme = \"model\"`"
  )
  expect_match(message_of(rs_boot(formula, veteran, scheme = "fixed")), "needs `censor_time`")
  expect_match(message_of(rs_boot(formula, veteran, difference = TRUE)), "two `newdata` profiles")
  expect_match(
    message_of(rs_boot(formula, veteran, firth = "yes")),
    "`firth` must be TRUE or FALSE"
  )
  expect_match(
    message_of(rs_boot(formula, veteran, ratio_curv = "age")),
    "rs_boot() has no argument 'ratio_curv'; did you mean 'ratio_curve'?",
    fixed = TRUE
  )
  expect_match(message_of(rs_boot(formula, veteran, scheme = "--firth")), "`scheme` is '--firth'")
})

test_that("an error names the row of the user's data", {
  v <- veteran
  v$karno[c(3, 90)] <- c(NA, Inf)
  expect_match(message_of(rs_fit(formula, v, subset = trt == 2)), "^row 90: 'karno' is Inf")
})

test_that("bad arguments are refused by name", {
  expect_error(rs_boot(), "a formula, or a fit")
  expect_error(rs_boot(~trt, veteran), "needs Surv")
  expect_error(rs_boot(time ~ trt, veteran), "left side must be Surv")
  expect_error(rs_boot(Surv(time, status, type = "left") ~ trt, veteran), "type \"left\"")
  expect_error(rs_boot(formula, 3), "`data` must be a data frame")
  expect_error(
    rs_boot(formula, veteran, weights = 1:3),
    "`weights` has 3 values, and there are 137"
  )
  expect_error(rs_boot(formula, veteran, subset = age > 200), "`subset` leaves no rows")
  expect_error(rs_boot(formula, veteran, B = NA), "`B` must be")
  expect_error(rs_boot(formula, veteran, B = 9, replicates = 9), "`B` is given twice")
  expect_error(rs_boot(update(formula, ~ . + pi), veteran), "pi has 1 values")
  expect_error(
    rs_boot(Surv(time, status) ~ age, lung, within = inst),
    "row 156: `within` is missing"
  )
  expect_error(rs_boot(formula, veteran, R = 9), "the number of replicates is `B`")
  expect_error(rs_boot(formula, veteran, ncpus = 2), "'ncpus'; see ?rs_boot", fixed = TRUE)
  expect_error(rs_boot(formula, transform(veteran, karno = NA)), "'karno' is missing in 137 rows")
  broken <- ifelse(veteran$trt == 1, "a", `Encoding<-`("b\xe9", "UTF-8"))
  expect_error(rs_boot(Surv(time, status) ~ broken, veteran), "not in its declared encoding")
  expect_error(rs_study(design = "absent.toml"), "no file 'absent.toml'")
})

test_that("the engine's warnings are conditions with their codes", {
  v <- transform(veteran, never = as.numeric(status == 0))
  codes <- character()
  result <- withCallingHandlers(
    rs_fit(Surv(time, status) ~ never, v),
    riskset_warning = function(caution) {
      codes <<- c(codes, caution$code)
      expect_s3_class(caution, paste0("riskset_", caution$code))
      invokeRestart("muffleWarning")
    }
  )
  expect_equal(codes, result$warnings$code)
  expect_match(result$warnings$message, "`firth = TRUE`", all = FALSE)
  expect_equal(coef(result), c(never = -Inf))
})

test_that("missing values are left out silently, and print() counts them", {
  expect_silent(result <- rs_fit(Surv(time, status) ~ wt.loss, lung))
  expect_output(print(result), "14 rows dropped")
})

test_that("a report that cannot be written does not cost the result", {
  nowhere <- file.path(tempfile(), "report.html")
  expect_warning(result <- rs_fit(formula, veteran, report = nowhere), class = "riskset_report")
  expect_s3_class(result, "rs_fit")
})

test_that("an interrupt ends a run, and the next one works", {
  skip_on_os("windows")
  skip_on_cran()
  long_run <- function() rs_boot(formula, veteran, B = 9999, inner = 99999, interval = "calibrated")
  system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
  expect_equal(tryCatch(long_run(), interrupt = function(signal) "interrupted"), "interrupted")
  expect_equal(quietly(rs_boot(formula, veteran, B = 99))$resampling$replicates, 99)
})

test_that("a time limit ends a run, whose progress has shown", {
  long_run <- function(...) {
    setTimeLimit(elapsed = 2, transient = TRUE)
    on.exit(setTimeLimit())
    message_of(rs_boot(formula, veteran, B = 9999, inner = 99999, interval = "calibrated", ...))
  }
  shown <- capture.output(fault <- long_run(progress = TRUE, threads = 1), type = "message")
  expect_match(fault, "time limit")
  expect_match(shown, "% done, about [0-9]+ s left", all = FALSE)
})
