# Races averaged curves and propensity weights on rotterdam against what R's users run for them.
suppressPackageStartupMessages({
  library(survival)
  library(riskRegression)
})
source("bench/racing.R")
rounds <- 5
confounders <- "age + meno + size + grade + nodes + pgr + er + chemo"
data <- transform(rotterdam, hormon = factor(hormon))
outcome <- paste("Surv(dtime, death) ~ hormon +", confounders)
treatment <- paste("hormon ~", confounders)

ate_bootstrap <- function(times) {
  data <- data.table::as.data.table(data)
  fit <- do.call(coxph, list(as.formula(outcome), data, x = TRUE))
  function(replicates) system.time(
    suppressWarnings(ate(fit, treatment = "hormon", data = data, times = times, B = replicates, verbose = FALSE))
  )[["elapsed"]] * replicates / (replicates + 1)
}

weighted_loop <- function() {
  x <- model.matrix(as.formula(treatment), data)
  arm <- matrix(as.numeric(data$hormon == 1))
  y <- cbind(data$dtime, data$death)
  family <- binomial()
  control <- coxph.control()
  refit <- function(rows, odds = NULL, start = NULL) {
    logistic <- glm.fit(x[rows, ], arm[rows], start = odds, family = family)
    weights <- 1 / ifelse(arm[rows] == 1, logistic$fitted.values, 1 - logistic$fitted.values)
    cox <- coxph.fit(arm[rows, , drop = FALSE], y[rows, ], NULL, NULL, start, control, weights, "efron", NULL, resid = FALSE)
    list(odds = logistic$coefficients, start = cox$coefficients)
  }
  fit <- refit(seq_len(nrow(x)))
  function(replicates) system.time(for (b in seq_len(replicates)) {
    refit(sample.int(nrow(x), replace = TRUE), fit$odds, fit$start)
  })[["elapsed"]]
}

race <- function(name, peer, formula, options) {
  us <- microseconds(c(list(peer = peer), ours(data, options, formula)))
  for (set in names(us)[-1]) cat(sprintf("| %s | %s | %.0f | %.0f | %.0f |\n", name, set, us[set], us[1], us[1] / us[set]))
}
set.seed(1)
cat("| rotterdam | instruction set | riskset (us) | R (us) | ratio |\n|---|---|--:|--:|--:|\n")
both <- "--at hormon=0 --at hormon=1 --average --difference --ratio"
race("two averaged curves at 5 years", ate_bootstrap(1826), outcome, paste(both, "--times 1826"))
times <- seq(100, 5000, 100)
race("at 50 times, where riskset also finds the medians and restricted means", ate_bootstrap(times), outcome,
     paste(both, "--quantiles 0.5 --rmst 5000 --times", paste(times, collapse = ",")))
race("the marginal hazard ratio", weighted_loop(), "Surv(dtime, death) ~ hormon", c("--propensity", shQuote(treatment)))
