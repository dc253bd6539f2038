fit <- coxph(Surv(time, status) ~ trt + karno, veteran, control = tight)
booted <- quietly(rs_boot(fit, B = 999, seed = 1))

test_that("the normal theory is that of coxph()", {
  result <- quietly(rs_fit(fit, level = 0.9))
  expect_equal(confint(result, method = "wald"), confint(fit, level = 0.9), tolerance = 1e-7)
  expect_equal(vcov(result, "robust"), vcov(update(fit, robust = TRUE)), tolerance = 1e-7)
  expect_equal(vcov(booted, "model"), vcov(fit), tolerance = 1e-7)
  expect_equal(summary(result)$coefficients[, 1:3], coef(summary(fit))[, 1:3], tolerance = 1e-7)
  expect_equal(
    unlist(glance(booted)[c("n", "nevent", "logLik", "concordance", "std.error.concordance")]),
    c(fit$n, fit$nevent, fit$loglik[2], summary(fit)$concordance),
    tolerance = 1e-7,
    ignore_attr = TRUE
  )
  tested <- tidy(quietly(rs_test(fit, method = "wald")))
  expect_equal(tested$p.value, unname(coef(summary(fit))[, 5]), tolerance = 1e-6)
})

test_that("a bootstrap's covariance and intervals are those of its replicates", {
  expect_equal(vcov(booted), cov(booted$replicates))
  expect_equal(
    c(confint(booted, "karno", method = "percentile")),
    sort(booted$replicates[, 2])[c(25, 975)]
  )
})

test_that("confint(), tidy() and as.data.frame() give the recommended interval", {
  best <- booted$intervals[booted$intervals$recommended, ]
  expect_equal(unname(confint(booted)), cbind(best$lower, best$upper))
  expect_equal(as.data.frame(booted)$method, best$method)
  tidied <- tidy(booted, exponentiate = TRUE)
  expect_equal(tidied$estimate, unname(exp(coef(fit))), tolerance = 1e-7)
  expect_equal(tidied$conf.high, exp(best$upper))
  expect_equal(tidied$p.value, booted$tests$p_value)
  expect_equal(nrow(as.data.frame(booted, method = "all")), nrow(booted$intervals))
  expect_null(tidy(booted, conf.int = FALSE)$conf.low)
})

test_that("a survival probability is never exponentiated", {
  result <- quietly(rs_fit(fit, newdata = data.frame(trt = 1), times = 60))
  expect_equal(tidy(result, exponentiate = TRUE)$estimate[-(1:2)], tidy(result)$estimate[-(1:2)])
})

test_that("no interval passes for another", {
  expect_error(confint(booted, level = 0.9), "run again with `level = 0.9`")
  expect_error(tidy(booted, conf.level = 0.9), "run again")
  expect_error(confint(booted, method = "bootstrap"), "those that were made: wald")
  expect_error(confint(booted, "age"), "no target 'age'")
  alone <- quietly(rs_boot(Surv(time, status) ~ factor(ph.ecog) + cluster(inst), lung, B = 99))
  expect_warning(
    ends <- confint(alone),
    "No interval is recommended for factor(ph.ecog)3",
    fixed = TRUE
  )
  expect_equal(unname(ends[3, ]), c(NA_real_, NA_real_))
  expect_equal(
    colnames(confint(quietly(rs_permute(fit, sided = "upper", B = 99)))),
    c("0 %", "95 %")
  )
})

test_that("set.seed() fixes a run, whatever the threads", {
  run <- function(state, ...) {
    set.seed(state)
    quietly(rs_boot(fit, B = 99, ...))
  }
  expect_identical(run(1, threads = 1)$replicates, run(1, threads = 2)$replicates)
  expect_false(identical(run(1)$replicates, run(2)$replicates))
  expect_identical(run(2, seed = run(1)$resampling$seed)$replicates, run(1)$replicates)
})

test_that("the replicates of a whole curve are kept only if they are asked for", {
  run <- function(...) quietly(rs_boot(fit, newdata = data.frame(trt = 1:2), B = 19, seed = 1, ...))
  whole <- run(keep_replicates = TRUE)
  expect_equal(colnames(whole$replicates), whole$estimates$term)
  expect_identical(run()$replicates, whole$replicates[, 1:2])
})

test_that("a result is whole after it is saved, and its report repeats it", {
  set.seed(1)
  result <- quietly(rs_boot(Surv(time, status) ~ trt + karno, veteran, B = 99))
  again <- unserialize(serialize(result, NULL))
  page <- readLines(rs_report(again, tempfile(fileext = ".html")))
  expect_true(any(grepl("<svg", page, fixed = TRUE)))
  call <- sub(
    ".*\"command\">(.*)</pre>",
    "\\1",
    grep("<pre class=\"command\">", page, value = TRUE)
  )
  expect_identical(quietly(eval(str2lang(call)))$replicates, result$replicates)
})

test_that("each figure spans what it shows", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_spans <- function(result, across, up = NULL, ...) {
    plot(result, ...)
    edges <- par("usr")
    expect_true(all(
      across >= edges[1] & across <= edges[2] & c(up >= edges[3] & up <= edges[4], TRUE)[1]
    ))
    expect_lt(edges[2] - edges[1], 3 * diff(range(across)))
  }
  expect_spans(booted, log10(exp(confint(booted))))
  expect_spans(booted, booted$replicates[, 2], which = "replicates", parm = "karno")
  curves <- quietly(rs_boot(fit, newdata = data.frame(trt = 1:2), difference = TRUE, B = 99))
  expect_spans(curves, c(1, 999), 0.5)
  expect_spans(curves, c(1, 999), 0, which = "survival_difference")
  expect_spans(quietly(rs_fit(fit, ratio_curve = "karno")), c(10, 99), 0)
  validated <- quietly(rs_validate(fit, times = 90, B = 19))
  expect_spans(validated, validated$calibration$predicted)
  expect_spans(validated, validated$validation$corrected, which = "indices")
  studied <- quietly(rs_study(fit, method = c("fit/wald", "fit/robust"), data_sets = 40, seed = 1))
  rows <- studied$intervals
  expect_spans(studied, 100 * c(rows$coverage, rows$coverage - 2 * rows$coverage_mc_error))
})

test_that("the devices list the instruction sets, which all draw the same histories", {
  devices <- rs_devices()
  sets <- devices$name[devices$backend == "cpu"]
  expect_true("baseline" %in% sets)
  for (set in sets) {
    result <- quietly(rs_boot(fit, B = 999, seed = 1, instruction_set = set))
    expect_equal(result$resampling$backend, "cpu")
    expect_equal(result$replicates, booted$replicates, tolerance = 1e-6)
  }
})

test_that("a GPU gives the replicates of the CPU", {
  devices <- rs_devices()
  skip_if_not(any(devices$usable[devices$backend == "cuda"]), "there is no GPU")
  run <- function(backend) quietly(rs_boot(fit, B = 999, seed = 1, backend = backend))$replicates
  expect_equal(run("cuda"), run("cpu"), tolerance = 1e-6)
})
