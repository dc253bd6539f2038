# A result's figure, in base graphics.

curve_titles <- c(
  survival = "Survival",
  incidence = "Cumulative incidence",
  cumhaz = "Cumulative hazard",
  survival_difference = "Difference in survival",
  incidence_difference = "Difference in incidence",
  cumhaz_difference = "Difference in cumulative hazard",
  risk_ratio = "Risk ratio",
  ratio_curve = "Hazard ratio"
)

figures_of <- function(x) {
  switch(
    x$command,
    study = "coverage",
    validate = c(if (NROW(x$calibration) > 0) "calibration", "indices"),
    c(
      intersect(c("ratio_curve", names(curve_titles)), x$estimates$kind),
      if (length(x$coefficients) > 0) "coefficients",
      intersect(c("rmst", "rmst_difference", "quantile", "time_lost"), x$estimates$kind),
      if (!is.null(x[["replicates"]])) "replicates"
    )
  )
}

plot.riskset <- function(x, which = NULL, parm = 1, method = NULL, ...) {
  which <- match.arg(which, figures_of(x))
  switch(
    which,
    coverage = plot_coverage(x, ...),
    calibration = plot_calibration(x$calibration, ...),
    indices = plot_indices(x$validation, ...),
    coefficients = plot_coefficients(x, target_rows(x, method), ...),
    replicates = plot_replicates(x, parm, ...),
    plot_kind(x, which, method, ...)
  )
  invisible(x)
}

# From the palette of Okabe and Ito, which the colour-blind can tell apart.
colours <- function(count) {
  rep_len(c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"), count)
}

# The user's graphical arguments take the place of ours.
open_plot <- function(defaults, ...) {
  arguments <- c(list(x = NA, y = NA, type = "n", las = 1), defaults)
  do.call(graphics::plot.default, utils::modifyList(arguments, list(...)))
}

finite_range <- function(..., otherwise = c(0, 1)) {
  values <- c(...)
  if (any(is.finite(values))) range(values[is.finite(values)]) else otherwise
}

# An infinite end runs to the edge.
within_plot <- function(values, axis) {
  edges <- graphics::par("usr")[if (axis == "x") 1:2 else 3:4]
  if (graphics::par(paste0(axis, "log"))) {
    edges <- 10^edges
  }
  pmin(pmax(values, edges[1]), edges[2])
}

forest <- function(labels, centre, lower, upper, defaults, mark = NULL, ...) {
  margins <- graphics::par("mai")
  margins[2] <- min(max(graphics::strwidth(labels, "inches")) + 0.4, graphics::par("fin")[1] / 2)
  earlier <- graphics::par(mai = margins)
  on.exit(graphics::par(earlier))
  heights <- rev(seq_along(labels))
  shown <- c(centre, lower, upper, mark)
  if (identical(defaults$log, "x")) {
    shown <- shown[shown > 0]
  }
  defaults <- c(
    defaults,
    list(
      xlim = finite_range(shown),
      ylim = c(0.5, length(labels) + 0.5),
      ylab = "",
      yaxt = "n"
    )
  )
  open_plot(defaults, ...)
  graphics::axis(2, heights, labels, las = 1, tick = FALSE)
  graphics::abline(v = mark, lty = 2, col = "grey50")
  graphics::segments(
    within_plot(lower, "x"),
    heights,
    within_plot(upper, "x"),
    heights,
    col = colours(1),
    lwd = 2
  )
  graphics::points(centre, heights, pch = 19, col = colours(1))
}

plot_coefficients <- function(x, rows, ...) {
  rows <- rows[rows$kind %in% c("coefficient", "contrast"), ]
  if (nrow(rows) == 0) {
    refuse("the test of a whole term has no estimate to plot")
  }
  ratios <- all(is_log_ratio(x, rows))
  scale <- if (ratios) exp else identity
  defaults <- if (ratios) list(xlab = "Hazard ratio", log = "x") else list(xlab = "Coefficient")
  forest(
    rows$term,
    scale(rows$estimate),
    scale(rows$lower),
    scale(rows$upper),
    defaults,
    scale(0),
    ...
  )
}

plot_indices <- function(rows, ...) {
  defaults <- list(xlab = "Corrected value")
  forest(index_names(rows), rows$corrected, rows$lower, rows$upper, defaults, NULL, ...)
}

plot_coverage <- function(x, ...) {
  rows <- x[["intervals"]]
  if (is.null(rows)) {
    refuse("the study has no intervals to plot")
  }
  labels <- paste(rows$term, rows$method, sep = ", ")
  if (anyDuplicated(labels)) {
    labels <- sprintf("%s, n = %s, at %s", labels, rows$n, rows$level)
  }
  reach <- 2 * rows$coverage_mc_error
  forest(
    labels,
    100 * rows$coverage,
    100 * (rows$coverage - reach),
    100 * pmin(rows$coverage + reach, 1),
    list(xlab = "Per cent covered, with two Monte Carlo errors"),
    100 * unique(rows$level),
    ...
  )
}

plot_replicates <- function(x, parm, ...) {
  place <- choose_terms(parm, colnames(x$replicates))[1]
  term <- colnames(x$replicates)[place]
  values <- x$replicates[is.finite(x$replicates[, place]), place]
  if (length(values) == 0) {
    refuse("no replicate of '%s' is finite", term)
  }
  defaults <- list(x = values, breaks = 50, main = "", xlab = term, border = "white", las = 1)
  do.call(graphics::hist, utils::modifyList(defaults, list(...)))
  if (x$command != "boot") {
    return()
  }
  row <- target_rows(x)[place, ]
  graphics::abline(v = c(row$estimate, row$lower, row$upper), lty = c(1, 2, 2), col = colours(1))
}

plot_kind <- function(x, kind, method, ...) {
  rows <- target_rows(x, method)
  rows <- rows[rows$kind == kind, ]
  if (!kind %in% names(curve_titles)) {
    return(forest(rows$term, rows$estimate, rows$lower, rows$upper, list(xlab = kind), NULL, ...))
  }
  rows$curve <- curve_names(x, rows)
  defaults <- list(xlab = "Time", ylab = curve_titles[[kind]])
  if (kind == "ratio_curve") {
    ends <- c("estimate", "lower", "upper")
    rows[ends] <- exp(rows[ends])
    rows$time <- rows$value
    # The engine leaves out the reference, where the ratio is 1 by definition.
    references <- rows[!duplicated(rows$curve), ]
    references[ends] <- 1
    references$time <- x$model$ratio_curve$reference
    rows <- rbind(rows, references)
    defaults <- list(xlab = x$model$ratio_curve$column, ylab = "Hazard ratio", log = "y")
  }
  steps <- kind != "ratio_curve" && is.null(x$model[["baseline"]])
  corner <- if (kind == "survival") "topright" else "topleft"
  draw_curves(rows, steps, defaults, corner, ...)
}

curve_names <- function(x, rows) {
  profile <- function(number) ifelse(is.na(number), "", x$profiles$at[number])
  names <- profile(rows[["profile"]] %||% rep(NA, nrow(rows)))
  versus <- profile(rows[["versus"]] %||% NA)
  names <- paste0(names, ifelse(nzchar(versus), " vs ", ""), versus)
  stratum <- rows[["stratum"]] %||% NA
  trimws(paste(names, ifelse(is.na(stratum), "", stratum)))
}

# A few times are points with bars, since nothing is known of the curve between them.
draw_curves <- function(rows, steps, defaults, corner, ...) {
  shown <- c(rows$estimate, rows$lower, rows$upper)
  if (identical(defaults$log, "y")) {
    shown <- shown[shown > 0]
  }
  open_plot(c(defaults, list(xlim = finite_range(rows$time), ylim = finite_range(shown))), ...)
  curves <- split(rows, factor(rows$curve, unique(rows$curve)))
  for (k in seq_along(curves)) {
    curve <- curves[[k]][order(curves[[k]]$time), ]
    colour <- colours(k)[k]
    ends <- lapply(curve[c("lower", "upper")], within_plot, "y")
    if (nrow(curve) < 10) {
      shift <- (k - (length(curves) + 1) / 2) * diff(graphics::par("usr")[1:2]) / 100
      graphics::segments(curve$time + shift, ends$lower, y1 = ends$upper, col = colour)
      graphics::points(curve$time + shift, curve$estimate, pch = 19, col = colour)
      next
    }
    type <- if (steps) "s" else "l"
    graphics::lines(curve$time, curve$estimate, type = type, col = colour, lwd = 2)
    for (end in ends) {
      graphics::lines(curve$time, end, type = type, col = colour, lty = 2)
    }
  }
  if (length(curves) > 1) {
    graphics::legend(corner, names(curves), col = colours(length(curves)), lwd = 2, bty = "n")
  }
}

plot_calibration <- function(points, ...) {
  rows <- data.frame(
    time = points$predicted,
    estimate = points$corrected,
    lower = points$lower,
    upper = points$upper,
    curve = paste("By time", number_text(points$time))
  )
  draw_curves(rows, FALSE, list(xlab = "Predicted risk", ylab = "Observed risk"), "topleft", ...)
  graphics::abline(0, 1, lty = 3, col = "grey50")
}
