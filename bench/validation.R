# Races validate against rms::validate, which gives the same indices but for Uno's concordance.
suppressPackageStartupMessages(library(rms))
source("bench/racing.R")
rounds <- 5

race <- function(name, data, formula) {
  fit <- cph(as.formula(formula), data, x = TRUE, y = TRUE)
  peer <- function(replicates) system.time(validate(fit, B = replicates))[["elapsed"]]
  us <- microseconds(c(list(peer = peer), ours(data, NULL, formula, "validate")))
  for (set in names(us)[-1]) cat(sprintf("| %s | %s | %.0f | %.0f | %.0f |\n", name, set, us[set], us[1], us[1] / us[set]))
}
set.seed(1)
cat("| data | instruction set | riskset (us) | rms (us) | ratio |\n|---|---|--:|--:|--:|\n")
race("gbsg", gbsg, "Surv(rfstime, status) ~ age + meno + size + grade + nodes + pgr + er + hormon")
race("rotterdam", rotterdam, "Surv(dtime, death) ~ age + meno + size + grade + nodes + pgr + er + hormon + chemo")
