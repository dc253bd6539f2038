# The whole call of rs_boot() against that of censboot(), on rotterdam. They take turns, and each is
# given its median. censboot() starts each fit at the estimate, and finds no interval.
suppressPackageStartupMessages(library(riskset))

formula <- Surv(dtime, death) ~ age + size + nodes + hormon + chemo
data <- rotterdam[all.vars(formula)]
fit <- coxph(formula, data)

seconds <- function(call) system.time(call)[["elapsed"]]
refit <- function(drawn) coef(coxph(formula, drawn, init = coef(fit)))
devices <- rs_devices()
sets <- devices$name[devices$backend == "cpu"]

race <- function(replicates, rounds) {
  times <- replicate(
    rounds,
    c(
      censboot = seconds(boot::censboot(data, refit, replicates)),
      vapply(
        sets,
        function(set) seconds(rs_boot(fit, B = replicates, threads = 1, instruction_set = set)),
        0
      )
    )
  )
  times <- apply(times, 1, stats::median)
  cat(sprintf("\n%d replicates; rounds: %d\n", replicates, rounds))
  print(data.frame(seconds = signif(times, 3), ratio = round(times[["censboot"]] / times)))
}

cat(R.version.string, ", survival ", format(packageVersion("survival")), "\n", sep = "")
race(999, rounds = 5)
race(9999, rounds = 1)
