test_that("any function makes the columns and the names of coxph()", {
  halved <- function(x, by = 2) x / by
  v <- transform(veteran, day = as.Date("2020-01-01") + diagtime, cell = as.character(celltype))
  v$`kar no` <- v$karno
  for (formula in list(
    Surv(time, status) ~ trt + ns(age, 3),
    Surv(time, status) ~ nsk(age, 3) + halved(karno) + scale(diagtime),
    Surv(time, status) ~ poly(age, karno, degree = 2) + ns(diagtime, 1),
    Surv(time, status) ~ celltype * factor(trt) + (age > 60),
    Surv(time, status) ~ celltype / karno + prior:factor(trt),
    Surv(time, status) ~ (trt + prior + age)^2 - trt:age,
    Surv(time, status) ~ karno %in% celltype + ordered(cut(age, 3)),
    Surv(time / 7, status == 1) ~ `kar no` + cell + day + offset(age / 100),
    Surv(time, status + 1) ~ cbind(age, karno) + sapply(prior, function(x) x > 0),
    Surv(time, status) ~ karno:strata(trt) + age + strata(celltype, prior),
    Surv(time, status) ~ veteran$karno + veteran[["age"]]
  )) {
    expect_formula_like_coxph(formula, v)
  }
  expect_formula_like_coxph(Surv(time, status) ~ . - age, veteran)
  expect_formula_like_coxph(Surv(start, stop, event) ~ age + transplant + cluster(id), heart)
})

test_that("any contrasts are those of coxph()", {
  v <- veteran
  contrasts(v$celltype) <- contr.helmert(4)
  expect_formula_like_coxph(Surv(time, status) ~ celltype * trt, v)
  expect_formula_like_coxph(Surv(time, status) ~ C(celltype, contr.poly, 2), veteran)
  earlier <- options(contrasts = c("contr.sum", "contr.poly"))
  on.exit(options(earlier))
  expect_formula_like_coxph(
    Surv(time, status) ~ celltype + (age > 60) + karno * strata(trt),
    veteran
  )
  fit <- coxph(Surv(time, status) ~ celltype, veteran, control = tight)
  options(earlier)
  expect_like_coxph(quietly(rs_fit(fit)), fit)
})

test_that("variables are found without data, and a response can be a column", {
  y <- with(veteran, Surv(time, status))
  karno <- veteran$karno
  expect_like_coxph(quietly(rs_fit(y ~ karno)), coxph(y ~ karno, control = tight))
  expect_equal(nobs(quietly(rs_fit(y ~ 1))), 128)
})

test_that("subset, weights and na.action choose the rows that coxph() does", {
  formula <- Surv(time, status) ~ ns(age, 2) + wt.loss + factor(sex)
  expect_like_coxph(
    quietly(rs_fit(formula, lung, subset = ph.ecog < 2, weights = age / 60)),
    coxph(formula, lung, subset = ph.ecog < 2, weights = age / 60, control = tight)
  )
  for (rows in list(-(1:30), c(200:20, 20:40), as.character(5:150))) {
    expect_like_coxph(
      quietly(rs_fit(formula, lung, subset = rows)),
      coxph(formula, lung, subset = rows, control = tight)
    )
  }
  expect_error(rs_fit(formula, lung, na.action = na.fail), "missing values")
  fill <- function(frame) {
    frame$wt.loss[is.na(frame$wt.loss)] <- 0
    frame
  }
  expect_formula_like_coxph(formula, lung, na.action = fill)
})

test_that("a level without rows has a coefficient of NA, as in coxph()", {
  for (absent in c("squamous", "adeno")) {
    expect_formula_like_coxph(Surv(time, status) ~ celltype, veteran[veteran$celltype != absent, ])
  }
})

test_that("arguments are found through a function of the user's", {
  through <- function(...) quietly(rs_fit(...))
  environment(through) <- list2env(list(least = 70))
  least <- 50
  expect_like_coxph(
    through(Surv(time, status) ~ karno, veteran, subset = age > least),
    coxph(Surv(time, status) ~ karno, veteran, subset = age > least, control = tight)
  )
})

test_that("do.call() can give the values of an argument, and a text can name a column", {
  formula <- Surv(time, status) ~ karno
  fit <- coxph(formula, veteran, age / 50, trt == 1, cluster = diagtime, control = tight)
  given <- with(veteran, list(subset = trt == 1, weights = age / 50, cluster = diagtime))
  expect_like_coxph(quietly(do.call(rs_fit, c(list(formula, veteran), given))), fit)
  v <- transform(veteran, w = age / 50)
  expect_like_coxph(quietly(rs_fit(formula, v, "trt == 1", "w", cluster = "diagtime")), fit)
})

test_that("competing risks come from a factor or from codes", {
  d <- transform(
    mgus2,
    time = ifelse(pstat == 1, ptime, futime),
    code = ifelse(pstat == 1, 1, 2 * death)
  )
  d$event <- factor(d$code, 0:2, c("alive", "pcm", "death"))
  expected <- coef(coxph(Surv(time, code == 1) ~ age + sex, d, control = tight))
  expect_equal(coef(quietly(rs_fit(Surv(time, event) ~ age + sex, d, cause = "pcm"))), expected)
  expect_equal(coef(quietly(rs_fit(Surv(time, code) ~ age + sex, d, cause = 1))), expected)
  d$y <- Surv(d$time, d$event)
  result <- quietly(rs_fit(y ~ age + sex, d, cause = "pcm"))
  expect_equal(result$model$competing_events, sum(d$code == 2))
  expect_error(rs_fit(y ~ age, d), "give one as `cause`: pcm, death")
})

test_that("names outside ASCII, and ones like the engine's syntax, stay as they are", {
  v <- veteran
  levels(v$celltype) <- c("\u00e9t\u00e9", "a --firth", "}{\\", "<b>")
  formula <- Surv(time, status) ~ celltype
  expect_formula_like_coxph(formula, v)
  result <- quietly(rs_fit(formula, v))
  expect_output(print(result), "celltypea --firth", fixed = TRUE)
  page <- readLines(rs_report(result, tempfile()))
  expect_true(any(grepl("celltype&#60;b&#62;", page, fixed = TRUE)))
  expect_false(any(grepl("celltype<b>", page, fixed = TRUE)))
})
