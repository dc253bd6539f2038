# Prints the tables of docs/papers.md from the studies' CSV files and the published figures.
folder <- commandArgs(TRUE)[1]
published <- read.csv(commandArgs(TRUE)[2], comment.char = "#", colClasses = c(values = "character"))
result_of <- function(design) read.csv(file.path(folder, paste0(design, ".csv")))

print_table <- function(heading, rows) {
  line <- function(cells) cat("|", paste(cells, collapse = " | "), "|\n")
  cat("\n### ", heading, "\n\n", sep = "")
  line(names(rows))
  cat(strrep("|---", ncol(rows)), "|\n", sep = "")
  for (k in seq_len(nrow(rows))) line(unlist(rows[k, ]))
}

# Our values in the order of the paper's, and the standard deviation that one data set gives each.
reproduce <- function(entry) {
  rows <- result_of(entry$design)
  rows <- rows[rows$n == entry$n & rows$method == entry$method & (rows$kind == "region") == (entry$figure == "region") &
                 rows$measure == (if (entry$figure == "false") "power" else "coverage"), ]
  rows <- rows[order(rows$level), ]
  outward_in <- function(lower, upper) c(rev(lower), upper)
  value <- with(rows, switch(entry$figure,
    limits = 100 * outward_in(above, 1 - below),
    mean = outward_in(mean_lower, mean_upper),
    sd = outward_in(sd_lower, sd_upper),
    region = 100 * coverage,
    tails = 100 * outward_in(below, above),
    100 * (1 - above)
  ))
  spread <- with(rows, outward_in(sd_lower, sd_upper))
  spread <- switch(entry$figure, mean = spread, sd = spread / sqrt(2), sqrt(value * (100 - value)))
  list(value = value, spread = spread, data_sets = rows$data_sets[1] - max(rows$failed), failed = max(rows$failed))
}

# The combined error is that of both simulations and of the paper's rounding.
compare <- function(entry) {
  texts <- strsplit(entry$values, " ")[[1]]
  theirs <- suppressWarnings(as.numeric(texts))
  ours <- reproduce(entry)
  digits <- if (anyNA(theirs)) 1 else nchar(sub("^[^.]*\\.?", "", texts[1]))
  error <- sqrt(ours$spread^2 * (1 / entry$data_sets + 1 / ours$data_sets) + 10^(-2 * digits) / 12)
  far <- !is.na(theirs) & abs(ours$value - theirs) > 3 * error
  mark <- ifelse(far, "**", "")
  list(cells = sprintf("%s%.*f%s (%s)", mark, digits, ours$value, mark, sub("NA", "?", texts)), far = far[!is.na(theirs)],
       failed = ours$failed)
}

print_comparison <- function(heading, figures, columns) {
  entries <- published[published$figure %in% figures, ]
  found <- lapply(split(entries, seq_len(nrow(entries))), compare)
  cells <- do.call(rbind, lapply(found, `[[`, "cells"))
  colnames(cells) <- columns
  rows <- data.frame(table = sub("^.. ", "", entries$table), n = entries$n, method = entries$method)
  if (length(figures) > 1) rows$of <- entries$figure
  rows <- cbind(rows, cells)
  failed <- sapply(found, `[[`, "failed")
  if (!"mean" %in% figures && any(failed > 0)) rows$failed <- ifelse(failed > 0, failed, "")
  print_table(heading, rows)
  far <- unlist(lapply(found, `[[`, "far"))
  cat(sprintf("\n%d of these %d figures differ.\n", sum(far), length(far)))
}

# A row for each method and a column for each value of `by`, over all the scenarios.
print_summary <- function(heading, design, by, cell) {
  rows <- subset(result_of(design), measure == "coverage")
  in_order <- function(x) factor(x, unique(x))
  key <- in_order(gsub("|", "\\|", rows[[by]], fixed = TRUE))
  cells <- sapply(split(rows, key), function(part) sapply(split(part, factor(part$method, unique(rows$method))), cell))
  print_table(heading, data.frame(method = rownames(cells), cells, check.names = FALSE))
}

with_range <- function(rows) {
  with(rows, sprintf("%.1f (%.0f-%.0f), %.3g", 100 * mean(coverage), 100 * min(coverage), 100 * max(coverage),
                     mean(median_length)))
}
both_tails <- function(rows) {
  with(rows, sprintf("%.1f / %.1f%s", 100 * above, 100 * below, ifelse(is.na(median_length), "", sprintf(", %.2f", median_length))))
}

limits <- c("2.5%", "5%", "10%", "90%", "95%", "97.5%")
print_comparison("Jiang and Kalbfleisch: how often an upper limit covers", "limits", limits)
print_comparison("Jiang and Kalbfleisch: the mean and the spread of that limit", c("mean", "sd"), limits)
print_comparison("Jiang and Kalbfleisch: how often a region covers", "region", limits[4:6])
print_comparison("Pierce and Bellio: how often the P-value lies in each tail", "tails",
                 c("<1%", "<2.5%", "<5%", "<10%", ">10%", ">5%", ">2.5%", ">1%"))
print_comparison("Pierce and Bellio: how often a lower 95% limit covers the truth, and the false -0.5", c("truth", "false"), "%")
print_summary("Burr's main study: coverage of 90% intervals (range over the scenarios), median length", "burr-main", "term", with_range)
print_summary("Burr's influential point: the same", "burr-1", "term", with_range)
print_summary("The same, with the risk within each part of the mixture", "burr-1-parts", "term", with_range)
print_summary("Hjort's BCa, by n: percent of 90% intervals above / below the truth, median length", "hjort-bca", "n", both_tails)
