test_that("a fit's ties, weights, clusters, strata, offset and subset carry over", {
  fit <- coxph(
    Surv(time, status) ~ ns(age, 2) + strata(sex) + offset(ph.karno / 100) + cluster(inst),
    lung,
    weights = 1 + age / 100,
    subset = wt.loss > -5,
    ties = "breslow",
    control = tight
  )
  expect_like_coxph(quietly(rs_fit(fit)), fit)
  result <- quietly(rs_boot(fit, B = 99))
  expect_equal(result$resampling$scheme, "cluster")
  expect_equal(
    result$model[c("ties", "strata", "clusters")],
    list(ties = "breslow", strata = 2, clusters = 18)
  )
})

test_that("a fit and its formula give the same replicates", {
  fit <- coxph(Surv(start, stop, event) ~ age + transplant, heart, id = id)
  by_formula <- quietly(rs_boot(formula(fit), heart, cluster = id, B = 99, seed = 3))
  expect_identical(quietly(rs_boot(fit, B = 99, seed = 3))$replicates, by_formula$replicates)
  expect_equal(by_formula$model$clusters, 103)
})

test_that("clogit()'s exact fit is taken if each set has one case", {
  fit <- clogit(case ~ spontaneous + induced + strata(stratum), infert, control = tight)
  expect_like_coxph(quietly(rs_fit(fit)), fit)
  by_efron <- clogit(case ~ spontaneous + induced + strata(stratum), infert, method = "efron")
  expect_identical(
    quietly(rs_boot(fit, B = 99, seed = 3))$replicates,
    quietly(rs_boot(by_efron, B = 99, seed = 3))$replicates
  )
  pooled <- clogit(case ~ spontaneous + induced + strata(pooled.stratum), infert)
  expect_error(rs_fit(pooled), "no failures are tied in a stratum")
})

test_that("one tie in large data is refused in an exact fit with an infinite estimate", {
  rows <- data.frame(time = 1:600, status = rep(1:0, c(597, 3)), x = sin(1:600))
  rows$spared <- 1 - rows$status
  exact <- function(data) {
    suppressWarnings(coxph(Surv(time, status) ~ x + spared, data, ties = "exact"))
  }
  expect_equal(coef(quietly(rs_fit(exact(rows))))[["spared"]], -Inf)
  rows$time[2] <- 1
  expect_error(rs_fit(exact(rows)), "no failures are tied in a stratum")
})

test_that("a tt() of the time or its log carries over, and no other", {
  formula <- Surv(time, status) ~ karno + tt(karno) + tt(age)
  both <- list(function(x, t, ...) x * log(t), function(x, t, ...) t * x)
  fit <- coxph(formula, veteran, tt = both, control = tight)
  expect_like_coxph(quietly(rs_fit(fit)), fit)
  expect_like_coxph(quietly(rs_fit(formula, veteran, tt = both)), fit)
  fit <- coxph(formula, veteran, tt = function(x, t, ...) x * log(t + 20))
  expect_error(rs_fit(fit), "the `tt` of tt(karno) must be", fixed = TRUE)
  expect_error(rs_fit(coxph(formula, veteran)), "has no function")
})

test_that("a fit of cph() gives its estimates under coxph()'s names", {
  skip_if_not_installed("rms")
  rcs <- rms::rcs
  strat <- rms::strat
  fit <- rms::cph(
    Surv(time, status) ~ rcs(age, 4) + celltype + strat(trt),
    veteran,
    subset = age > 45,
    eps = 1e-8,
    tol = 1e-12
  )
  result <- quietly(rs_fit(
    fit,
    newdata = data.frame(age = 70, celltype = "adeno", trt = 1),
    times = 60
  ))
  expect_equal(unname(coef(result)), unname(coef(fit)), tolerance = 1e-6)
  expect_equal(names(coef(result))[c(2, 4)], c("rcs(age, 4)age'", "celltypesmallcell"))
  ratio <- quietly(rs_fit(fit, ratio_curve = "age", reference = 60))$estimates
  at <- function(age) as.vector(predict(fit, data.frame(age = age, celltype = "adeno", trt = 1)))
  expect_equal(ratio$estimate[ratio$value %in% 70], at(70) - at(60), tolerance = 1e-6)
})

test_that("data that have changed since the fit are noticed", {
  d <- veteran
  fit <- coxph(Surv(time, status) ~ karno + strata(trt), d)
  for (changed in list(
    veteran[-1, ],
    transform(veteran, karno = karno / 10),
    transform(veteran, trt = prior)
  )) {
    d <- changed
    expect_error(rs_boot(fit), "the data do not give the fit's estimates")
  }
  expect_equal(coef(quietly(rs_fit(fit, data = veteran))), coef(fit), tolerance = 1e-6)
})

test_that("a fit that has its model frame outlives its data", {
  gone <- lung
  formula <- Surv(time, status) ~ ns(age, 2) + sex + offset(log(ph.karno))
  kept <- coxph(formula, gone, weights = age / 50, cluster = inst, subset = age > 50, model = TRUE)
  bare <- coxph(formula, gone)
  rm(gone)
  expect_like_coxph(quietly(rs_fit(kept)), kept)
  expect_error(rs_fit(bare), "the fit's data, gone, cannot be found")
})

test_that("penalised terms and other fits are refused by name", {
  for (term in c("pspline(age)", "frailty(celltype)", "ridge(age, karno, theta = 1)")) {
    formula <- reformulate(c("trt", term), quote(Surv(time, status)))
    message <- paste(term, "is a penalised term")
    expect_error(rs_boot(formula, veteran), message, fixed = TRUE)
    expect_error(rs_boot(coxph(formula, veteran)), message, fixed = TRUE)
  }
  smooth <- function(x) pspline(x)
  expect_error(
    rs_fit(Surv(time, status) ~ smooth(age), veteran),
    "smooth(age) is a pen",
    fixed = TRUE
  )
  formula <- Surv(time, status) ~ trt
  expect_error(rs_fit(coxph(formula, veteran, ties = "exact")), "\"exact\"")
  expect_error(rs_fit(survreg(formula, veteran)), "class 'survreg'")
  expect_error(rs_fit(coxph(formula, veteran), subset = age > 50), "brings its own `subset`")
})
