fit <- coxph(Surv(time, status) ~ trt + karno, veteran)

ends_of <- function(interval) interval[length(interval) - 1:0]

test_that("boot.ci() finds the engine's intervals", {
  result <- quietly(rs_boot(
    fit,
    B = 999,
    seed = 1,
    interval = c("basic", "percentile", "bca", "studentized")
  ))
  names <- c(basic = "basic", percentile = "percent", bca = "bca", studentized = "student")
  for (k in 1:2) {
    for (found in list(
      boot.ci(as_boot(result), index = c(k, k + 2)),
      boot.ci(as_boot(result, k))
    )) {
      for (method in names(names)) {
        expect_equal(
          ends_of(found[[names[method]]]),
          c(confint(result, k, method = method)),
          tolerance = 1e-6
        )
      }
    }
  }
})

test_that("without an index, boot.ci() takes no coefficient for a variance", {
  result <- quietly(rs_boot(fit, B = 999, seed = 1))
  expect_equal(
    ends_of(boot.ci(as_boot(result))$student),
    c(confint(result, 1, method = "studentized"))
  )
  expect_equal(as_boot(result)$t[, 2], result$replicates[, "karno"])
  expect_equal(boot.ci(as_boot(result), type = "perc", index = 2)$t0, coef(result)[2])
  expect_output(print(as_boot(result)), "Bootstrap Statistics")
})

test_that("the influence values are coxph()'s dfbeta", {
  dfbeta <- unname(residuals(fit, "dfbeta"))
  influence <- boot::empinf(as_boot(quietly(rs_boot(fit, B = 19))), index = 2)
  expect_equal(sort(influence), sort(137 * dfbeta[, 2]), tolerance = 1e-5)
  expect_equal(
    unname(quietly(rs_fit(fit, influence = TRUE))$influence[, -1]),
    dfbeta,
    tolerance = 1e-5
  )
})

test_that("the acceleration is the engine's with clusters, strata and curves", {
  for (result in quietly(list(
    rs_boot(
      Surv(time, status) ~ rx + cluster(litter),
      rats,
      studentize = "robust",
      B = 999,
      seed = 1
    ),
    rs_boot(Surv(time, status) ~ karno + strata(celltype), veteran, B = 999, seed = 1),
    rs_boot(
      fit,
      newdata = data.frame(trt = 1:2),
      average = TRUE,
      rmst = 200,
      difference = TRUE,
      B = 999,
      seed = 1
    )
  ))) {
    last <- ncol(result$replicates)
    found <- boot.ci(as_boot(result, last), type = "bca")
    expect_equal(ends_of(found$bca), c(confint(result, last, method = "bca")), tolerance = 1e-6)
  }
})

test_that("robust errors studentize as they do in the engine", {
  result <- quietly(rs_boot(fit, studentize = "robust", B = 999, seed = 1))
  expect_equal(
    ends_of(boot.ci(as_boot(result))$student),
    c(confint(result, 1, method = "studentized"))
  )
})

test_that("what boot.ci() cannot take is refused", {
  made <- as_boot(quietly(rs_boot(fit, B = 199)))
  expect_error(boot.ci(made, type = "bca", t0 = 0.2, t = made$t[, 1]), "cannot be drawn again")
  expect_error(as_boot(quietly(rs_fit(fit))), "result of rs_boot")
  expect_error(as_boot(quietly(rs_boot(fit, B = 19, keep_replicates = FALSE))), "no replicates")
  expect_error(
    as_boot(quietly(rs_boot(fit, B = 19, generate = ~ trt + ns(karno, 2)))),
    "`generate`"
  )
})
