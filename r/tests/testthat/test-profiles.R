survival_of <- function(result) result$estimates$estimate[result$estimates$kind == "survival"]

survfit_at <- function(fit, newdata, time) c(summary(survfit(fit, newdata), times = time)$surv)

test_that("newdata gives the curves of survfit()", {
  v <- transform(veteran, day = as.Date("2020-01-01") + diagtime, old = age > 60)
  fit <- coxph(Surv(time, status) ~ nsk(karno, 3) * factor(trt) + celltype + day + old, v)
  newdata <- data.frame(
    karno = c(33.3, 80),
    trt = 1:2,
    celltype = c("large", "adeno"),
    old = c(TRUE, FALSE),
    day = as.Date(c("2020-01-05", "2020-07-30")),
    unused = "x"
  )
  result <- quietly(rs_fit(fit, newdata = newdata, times = 60))
  expect_equal(survival_of(result), survfit_at(fit, newdata, 60), tolerance = 1e-6)
})

test_that("a profile names its stratum, or gets a curve in each", {
  fit <- coxph(Surv(time, status) ~ poly(karno, 2) + strata(trt), veteran)
  for (newdata in list(data.frame(karno = 50, trt = 2), data.frame(karno = 50))) {
    result <- quietly(rs_fit(fit, newdata = newdata, times = 60))
    expect_equal(survival_of(result), survfit_at(fit, newdata, 60), tolerance = 1e-6)
  }
})

test_that("averaging sets a column through every term that uses it", {
  fit <- coxph(Surv(time, status) ~ factor(trt) * ns(karno, 2) + I(trt * age), veteran)
  mean_under <- function(value, rows) mean(survfit_at(fit, transform(rows, trt = value), 90))
  arms <- data.frame(trt = 1:2)
  result <- quietly(rs_fit(fit, newdata = arms, average = TRUE, times = 90))
  expect_equal(survival_of(result), sapply(1:2, mean_under, veteran), tolerance = 1e-6)
  result <- quietly(rs_fit(fit, newdata = arms, average = TRUE, over = age > 60, times = 90))
  expect_equal(
    survival_of(result),
    sapply(1:2, mean_under, subset(veteran, age > 60)),
    tolerance = 1e-6
  )
})

test_that("what a term takes from the whole column stays as it is in the data", {
  centre <- mean(veteran$age)
  breaks <- quantile(veteran$karno, 0:2 / 2)
  fixed <- coxph(
    Surv(time, status) ~ I((age - centre)^2) + cut(karno, breaks, include.lowest = TRUE),
    veteran
  )
  moving <- Surv(time, status) ~ I((age - mean(age))^2) +
    cut(karno, quantile(karno, 0:2 / 2), include.lowest = TRUE)
  newdata <- data.frame(age = 40, karno = 80)
  result <- quietly(rs_fit(moving, veteran, newdata = newdata, times = 60))
  expect_equal(survival_of(result), survfit_at(fixed, newdata, 60), tolerance = 1e-6)
})

test_that("a term that has no value at a profile is refused", {
  centred <- function(x) x - mean(x)
  at <- function(formula, ..., data = veteran) {
    rs_fit(formula, data, newdata = data.frame(...), times = 60)
  }
  expect_error(at(Surv(time, status) ~ centred(age), age = 40), "depends on other rows")
  expect_error(at(Surv(time, status) ~ rank(age), age = 40), "depends on other rows")
  expect_error(at(Surv(time, status) ~ I(age * veteran$trt), age = 40), "depends on other rows")
  expect_error(
    at(Surv(time, status) ~ factor(trt), trt = 3),
    "factor(trt) is never '3'",
    fixed = TRUE
  )
  expect_error(at(Surv(time, status) ~ log(age), age = 0), "not finite")
  expect_error(
    at(Surv(time, status) ~ age, aeg = 40),
    "none of the model's variables, which are: age"
  )
  expect_error(
    at(
      Surv(time, status) ~ celltype,
      celltype = "adeno",
      data = subset(veteran, celltype != "adeno")
    ),
    "is never 'adeno' in the rows used"
  )
})

test_that("the time of entry can be a term that a profile sets", {
  fit <- suppressWarnings(coxph(Surv(start, stop, event) ~ start + age, heart))
  newdata <- data.frame(start = c(0, 30), age = 0)
  risks <- -log(survival_of(quietly(rs_fit(fit, newdata = newdata, times = 60))))
  expect_equal(log(risks[2] / risks[1]), 30 * coef(fit)[["start"]], tolerance = 1e-6)
})

test_that("a column that may be a slip for one of the model's is warned of", {
  newdata <- data.frame(trt = 1, kanro = 50)
  expect_warning(
    rs_fit(Surv(time, status) ~ trt + karno, veteran, newdata = newdata, times = 60),
    "'kanro' of `newdata`, which does not set: karno"
  )
})

test_that("a ratio curve is the difference of coxph()'s predictions", {
  fit <- coxph(Surv(time, status) ~ nsk(karno, 3) + trt, veteran)
  rows <- quietly(rs_fit(fit, ratio_curve = "karno", reference = 60))$estimates
  rows <- rows[rows$kind == "ratio_curve", ]
  at <- function(karno) unname(predict(fit, data.frame(karno = karno, trt = 1)))
  expect_equal(rows$estimate, at(rows$value) - at(60), tolerance = 1e-6)
})

test_that("external data are scored with the knots and the contrasts of the model's own", {
  first <- veteran[c(TRUE, FALSE), ]
  other <- transform(veteran[c(FALSE, TRUE), ], celltype = as.character(celltype))
  contrasts(first$celltype) <- contr.sum(4)
  fit <- coxph(Surv(time, status) ~ ns(karno, 3) + celltype, first, subset = age > 40)
  rows <- quietly(rs_validate(fit, external = other, B = 19))$validation
  other$risk <- predict(fit, other)
  expect_equal(
    rows$corrected[match(c("c", "slope"), rows$index)],
    unname(c(
      concordance(Surv(time, status) ~ risk, other, reverse = TRUE)$concordance,
      coef(coxph(Surv(time, status) ~ risk, other))
    )),
    tolerance = 1e-6
  )
  expect_error(rs_validate(fit, external = other[-5], B = 19), "has no column 'karno'")
  expect_error(
    rs_validate(
      Surv(time, status) ~ celltype,
      first,
      celltype != "adeno",
      external = other,
      B = 19
    ),
    "'adeno', which the model has never seen"
  )
})

test_that("propensity weights are those of glm()", {
  treated <- glm(
    trt == 2 ~ nsk(age, 2) + celltype,
    binomial,
    veteran,
    epsilon = 1e-12
  )$fitted.values
  weights <- ifelse(veteran$trt == 2, 1 / treated, 1 / (1 - treated))
  result <- quietly(rs_fit(
    Surv(time, status) ~ trt,
    veteran,
    propensity = trt ~ nsk(age, 2) + celltype
  ))
  expect_equal(
    coef(result),
    coef(coxph(Surv(time, status) ~ trt, veteran, weights)),
    tolerance = 1e-6
  )
  expect_equal(result$model$propensity$formula, "trt ~ nsk(age, 2) + celltype")
})
