# What the races against R share. The contestants take turns, and each is given its median over the rounds.
riskset <- commandArgs(TRUE)[1]
rounds <- 9

# Each contestant returns its seconds for so many replicates.
ours <- function(data, options = NULL, formula = "Surv(time, status) ~ .", command = "boot") {
  file <- tempfile(fileext = ".csv")
  write.csv(data, file, row.names = FALSE)
  on_set <- function(set) function(replicates) {
    output <- system2(riskset, c(command, file, shQuote(formula), "-B", sprintf("%d", replicates), options,
                                 "--threads 1 --format json --instruction-set", set), stdout = TRUE)
    as.numeric(sub(".*: ", "", grep('"seconds"', output, value = TRUE)))
  }
  sets <- subset(read.csv(text = system2(riskset, "devices --format csv", stdout = TRUE)), backend == "cpu")$name
  sapply(sets, on_set, simplify = FALSE)
}

microseconds <- function(runners) {
  enough <- vapply(runners, function(run) {
    replicates <- 8L
    while (run(replicates) < 0.25) replicates <- replicates * 3L
    replicates
  }, 0L)
  times <- replicate(rounds, mapply(function(run, replicates) 1e6 * run(replicates) / replicates, runners, enough))
  apply(times, 1, median)
}

cat(R.version.string, ", survival ", format(packageVersion("survival")), "; ",
    sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[1]), "\n\n", sep = "")
