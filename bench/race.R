# Races riskset against loops of R's own fitters, which start at the estimate. All use Efron ties and
# find each replicate's standard errors. First come survival's real data sets; then simulated ones,
# also against censboot with coxph and rms::bootcov; then a Weibull model against survreg.fit.
suppressPackageStartupMessages({
  library(boot)
  library(survival)
})
source("bench/racing.R")

simulate <- function(n, p) {
  x <- matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("x", seq_len(p))))
  lifetime <- rexp(n, exp(drop(x %*% rep(0.6 / sqrt(p), p))))
  censoring <- rexp(n, 1 / 3)
  data.frame(time = pmin(lifetime, censoring), status = as.integer(lifetime < censoring), x)
}

weibull_contestants <- function(data) {
  x <- cbind(1, as.matrix(data[-(1:2)]))
  y <- cbind(log(data$time), data$status)
  fit <- survreg(Surv(time, status) ~ ., data)
  start <- c(coef(fit), log(fit$scale))
  control <- survreg.control()
  c(list(survreg.fit = function(replicates) system.time(for (b in seq_len(replicates)) {
    rows <- sample.int(nrow(x), replace = TRUE)
    survreg.fit(x[rows, ], y[rows, ], NULL, NULL, start, control, survreg.distributions$extreme, 0, 1, 0)
  })[["elapsed"]]), ours(data, "--baseline weibull"))
}

# Start-stop rows have a fitter of their own.
cox_loop <- function(formula, data) {
  fit <- coxph(formula, data, x = TRUE)
  x <- fit$x
  y <- as.matrix(fit$y)
  start <- coef(fit)
  fitter <- if (ncol(y) == 3) agreg.fit else coxph.fit
  control <- coxph.control()
  function(replicates) system.time(for (b in seq_len(replicates)) {
    rows <- sample.int(nrow(x), replace = TRUE)
    fitter(x[rows, , drop = FALSE], y[rows, ], NULL, NULL, start, control, NULL, "efron", NULL, resid = FALSE)
  })[["elapsed"]]
}

contestants <- function(data) {
  start <- coef(coxph(Surv(time, status) ~ ., data))
  by_cph <- rms::cph(reformulate(names(data)[-(1:2)], "Surv(time, status)"), data, x = TRUE, y = TRUE)
  c(list(
    coxph.fit = cox_loop(Surv(time, status) ~ ., data),
    censboot = function(replicates) system.time(censboot(data, function(drawn) {
      fit <- coxph(Surv(time, status) ~ ., drawn, init = start)
      c(coef(fit), diag(fit$var))
    }, replicates))[["elapsed"]] * replicates / (replicates + 1),  # it fits the original too
    bootcov = function(replicates) system.time(rms::bootcov(by_cph, B = replicates))[["elapsed"]]
  ), ours(data))
}

set.seed(1)
sets <- names(ours(simulate(9, 1)))

# Whatever riskset's options, R's loop is the plain case bootstrap.
race_on_real <- function(name, data, formula, options = NULL) {
  model <- as.formula(formula)
  data <- na.omit(data[all.vars(model)])
  us <- suppressWarnings(microseconds(c(list(loop = cox_loop(model, data)), ours(data, options, formula))))
  size <- paste(nrow(data), "x", length(coef(coxph(model, data))))
  cat("|", name, "|", size, "|", paste(signif(c(us[2], us[1], us[1] / us[-1]), 3), collapse = " | "), "|\n")
}
cat("| data | n x p | riskset (us) | R's loop (us) |", paste("ratio,", sets, "|"), "\n|---|---|",
    strrep("--:|", 2 + length(sets)), "\n")
race_on_real("veteran", veteran, "Surv(time, status) ~ trt + karno + celltype")
race_on_real("lung", lung, "Surv(time, status) ~ age + sex + ph.ecog")
race_on_real("gbsg", gbsg, "Surv(rfstime, status) ~ age + meno + size + grade + nodes + pgr + er + hormon")
race_on_real("rotterdam", rotterdam, "Surv(dtime, death) ~ age + size + nodes + hormon + chemo")
by_days <- "Surv(futime, death) ~ age + sex + creatinine + factor(flc.grp)"
race_on_real("flchain", flchain, by_days)
race_on_real("flchain, with age as the time scale", transform(flchain, exit = age + pmax(futime, 0.5) / 365.25),
             "Surv(age, exit, death) ~ sex + creatinine + factor(flc.grp)")
for (options in c("--firth", "--scheme model", "--times 1000,3000 --quantiles 0.1")) {
  race_on_real(sprintf("flchain, `%s`", options), flchain, by_days, options)
}
cat("\n")

race <- function(name, data) {
  us <- suppressWarnings(microseconds(contestants(data)))
  ours <- us[-(1:3)]
  ratios <- c(us["coxph.fit"] / ours, us[c("censboot", "bootcov")] / ours[1])
  cat("|", name, "|", paste(c(signif(c(ours[1], us["coxph.fit"]), 3), signif(ratios, 3)), collapse = " | "), "|\n")
}
cat("| n x p | riskset (us) | coxph.fit loop (us) |", paste("ratio,", sets, "|"), "over censboot | over bootcov |\n|---|",
    strrep("--:|", 4 + length(sets)), "\n")
for (size in list(c(60, 1), c(228, 3), c(1000, 5), c(10000, 10), c(1000, 30))) {
  race(paste(size, collapse = " x "), simulate(size[1], size[2]))
}
race("1000 x 5, times rounded up to 0.1", transform(simulate(1000, 5), time = ceiling(10 * time) / 10))

cat("\n| Weibull, n x p | instruction set | riskset (us) | survreg.fit loop (us) | ratio |\n|---|---|--:|--:|--:|\n")
us <- microseconds(weibull_contestants(simulate(1000, 5)))
for (set in names(us)[-1]) cat(sprintf("| 1000 x 5 | %s | %.1f | %.0f | %.1f |\n", set, us[set], us[1], us[1] / us[set]))
