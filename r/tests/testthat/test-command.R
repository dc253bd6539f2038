# The command may come from another compiler, whose last digits differ.
text <- "Surv(time, status) ~ trt + karno + celltype"
formula <- as.formula(text)

expect_intervals_of <- function(result, table) {
  rows <- as.data.frame(result, method = "all")
  places <- match(paste(table$term, table$method), paste(rows$term, rows$method))
  testthat::expect_gt(nrow(table), 0)
  for (field in intersect(c("estimate", "lower", "upper", "p_value"), names(table))) {
    testthat::expect_equal(rows[[field]][places], as.double(table[[field]]), tolerance = 1e-7)
  }
}

test_that("a bootstrap has the command's replicates", {
  for (scheme in c("case", "model", "bayes", "permutation")) {
    result <- quietly(rs_boot(formula, lungs, B = 199, seed = 7, scheme = scheme))
    expected <- command_replicates("boot", lungs, text, "-B", 199, "--seed", 7, "--scheme", scheme)
    expect_equal(
      result$replicates,
      as.matrix(expected[colnames(result$replicates)]),
      tolerance = 1e-7
    )
    expect_equal(as.character(result$outcomes), expected$outcome)
  }
})

test_that("strata, clusters, weights and groups give the command's intervals", {
  d <- transform(lungs, id = rep(1:46, each = 3)[1:137], w = 1 + prior / 20)
  text <- "Surv(time, status) ~ karno + strata(trt) + cluster(id)"
  expect_intervals_of(
    quietly(rs_boot(as.formula(text), d, age > 40, w, B = 199, seed = 2)),
    command_table("boot", d, text, "--subset", "age > 40", "--weights", "w", "-B", 199, "--seed", 2)
  )
  expect_intervals_of(
    quietly(rs_boot(formula, lungs, within = trt, B = 199, seed = 2, contrast = "trt - karno")),
    command_table(
      "boot",
      lungs,
      deparse(formula),
      "--within",
      "trt",
      "-B",
      199,
      "--seed",
      2,
      "--contrast",
      "trt - karno"
    )
  )
})

test_that("fit, permute and test give the command's tables", {
  expect_intervals_of(
    quietly(rs_fit(formula, lungs, baseline = "weibull", level = 0.9)),
    command_table("fit", lungs, text, "--baseline", "weibull", "--level", 0.9)
  )
  expect_intervals_of(
    quietly(rs_permute(formula, lungs, B = 199, seed = 2)),
    command_table("permute", lungs, text, "-B", 199, "--seed", 2)
  )
  expect_intervals_of(
    quietly(rs_test(formula, lungs, term = c("trt", "celltype"), invert = TRUE, B = 199, seed = 2)),
    command_table(
      "test",
      lungs,
      text,
      "--term",
      "trt",
      "--term",
      "celltype",
      "--invert",
      "-B",
      199,
      "--seed",
      2
    )
  )
})

test_that("adjusted curves and a richer model give the command's tables", {
  arms <- data.frame(trt = 1:2)
  expect_intervals_of(
    quietly(rs_boot(
      formula,
      lungs,
      newdata = arms,
      average = TRUE,
      rmst = 200,
      difference = TRUE,
      B = 199,
      seed = 2
    )),
    command_table(
      "boot",
      lungs,
      text,
      "--at",
      "trt=1",
      "--at",
      "trt=2",
      "--average",
      "--rmst",
      200,
      "--difference",
      "-B",
      199,
      "--seed",
      2
    )
  )
  expect_intervals_of(
    quietly(rs_boot(
      Surv(time, status) ~ karno,
      lungs,
      generate = ~ karno + celltype,
      B = 199,
      seed = 2
    )),
    command_table(
      "boot",
      lungs,
      "Surv(time, status) ~ karno",
      "--generate",
      "karno + celltype",
      "-B",
      199,
      "--seed",
      2
    )
  )
})

test_that("validate and study give the command's tables", {
  result <- quietly(rs_validate(formula, lungs, times = 90, select = "backward", B = 49, seed = 2))
  table <- command_table(
    "validate",
    lungs,
    text,
    "--times",
    90,
    "--select",
    "backward",
    "-B",
    49,
    "--seed",
    2
  )
  expect_equal(tidy(result)$estimate, table$corrected[seq_len(7)], tolerance = 1e-7)
  result <- quietly(rs_study(
    formula,
    lungs,
    target = "trt",
    method = "case/bca",
    data_sets = 20,
    B = 99,
    seed = 2
  ))
  table <- command_table(
    "study",
    lungs,
    text,
    "--target",
    "trt",
    "--method",
    "case/bca",
    "--data-sets",
    20,
    "-B",
    99,
    "--seed",
    2
  )
  expect_equal(as.data.frame(result)$mean_length, table$mean_length, tolerance = 1e-7)
  expect_output(print(result), "rs_boot(scheme = \"case\", interval = \"bca\")", fixed = TRUE)
})

test_that("a design gives the command's study", {
  design <- c(
    "version = 1",
    "n = [30]",
    "data_sets = 20",
    "replicates = 99",
    "[[covariate]]",
    "name = 'x'",
    "law = 'exponential'",
    "coefficient = 0.5",
    "[[method]]",
    "command = 'boot'",
    "methods = ['percentile', 'bca']"
  )
  file <- tempfile(fileext = ".toml")
  writeLines(design, file)
  expected <- utils::read.csv(text = command_lines("study", file, "--format", "csv"))
  for (given in list(design, file)) {
    result <- quietly(rs_study(design = given))
    expect_equal(
      tidy(result)$mean_length,
      expected$mean_length[seq_len(nrow(tidy(result)))],
      tolerance = 1e-7
    )
  }
})

test_that("print() and summary() show the command's tables", {
  result <- quietly(rs_fit(Surv(time, status) ~ trt + karno, lungs))
  shown <- command_output("fit", lungs, "Surv(time, status) ~ trt + karno")
  expect_equal(capture.output(print(result)), sub("--details", "summary()", shown, fixed = TRUE))
  shown <- command_output("fit", lungs, "Surv(time, status) ~ trt + karno", "--details")
  expect_equal(capture.output(print(summary(result))), shown)
})
