# What each kind of plot shows. plot() draws it in base graphics, and autoplot() in ggplot2.

plot_colours <- c(
  line = "#0072B2", band = "#CCE3F0", interval = "#F2F2F2", outside = "#8C8C8C",
  onset = "#00805E", peak = "#333333", reach = "#8A3F9E", cutoff = "#D55E00"
)
plot_symbols <- c(onset = 16L, peak = 17L, reach = 18L, cutoff = 15L)

chosen_curves <- function(fit, curve) {
  if (is.null(curve)) return(names(fit$curves))
  vapply(curve, check_choice, "", names(fit$curves), "curve")
}

plot_kinds <- c(
  "slope", "cutoff", "cumulative", "tuning", "curves", "residuals", "surface", "exposure",
  "diagnostics"
)

# A plot's arguments, checked, and the value `none` of no effect.
plot_style <- function(fit, kind, level, band, ratio, at, reference) {
  check_choice(kind, plot_kinds, "kind")
  check_choice(band, c("posterior", if (kind != "exposure") "bootstrap", "none"), "band")
  check_flag(ratio, "ratio")
  effects <- c("slope", "cumulative", "surface", "exposure")
  if (ratio && (fit$family == "gaussian" || !kind %in% effects)) {
    stop_input("ratio needs a binomial or Poisson fit, and one of the kinds ", quoted(effects))
  }
  if (!kind %in% effects && !is.null(c(at, reference))) {
    stop_input("at and reference need one of the kinds ", quoted(effects))
  }
  if (!is.null(at) && (!is.numeric(at) || length(at) == 0L || anyNA(at))) {
    stop_input("at must be values of the predictor, not ", deparse1(at))
  }
  if (kind %in% c("surface", "exposure") && length(unique(at)) == 1L) {
    stop_input("at needs two or more values for kind ", quoted(kind))
  }
  list(
    kind = kind, level = level, band = band, ratio = ratio, none = if (ratio) 1 else 0,
    at = sort(unique(at)), reference = reference
  )
}

# Plots over the predictor's range pass over the curves that hold none.
plotted_curves <- function(fit, curve, style) {
  ranged <- names(fit$curves)[!is.na(fit$p_nonlinear)]
  needed <- style$kind %in% c("surface", "exposure") && is.null(style$at)
  if (needed && is.null(curve) && length(ranged) > 0L) ranged else chosen_curves(fit, curve)
}

# The rows of the timing table to draw. The first is the one to quote, which gets a line: the reach
# of an effect that fades or bends, and otherwise the cutoff. Its interval is shaded, unless that
# runs to the window's end and would tint the whole plot. Intervals that are not shaded are bars at
# the height y, in rows below `values`.
timing_marks <- function(fit, name, level, values = NULL, at = NULL, reference = NULL) {
  curve <- fit$curves[[name]]
  marks <- lagcut_table(fit, "timing", curve = name, level = level, at = at, reference = reference)
  if (is.null(values)) marks <- marks[marks$quantity == "cutoff", ]
  by_reach <- (fades(curve) || bends(curve)) && !is.null(values)
  marks$lead <- marks$quantity == if (by_reach) "reach" else "cutoff"
  marks <- marks[c(which(marks$lead), which(!marks$lead & !is.na(marks$lower))), ]
  marks$shaded <- marks$lead & (marks$upper < curve$max_lag | is.null(values))
  marks$open <- marks$quantity == "cutoff" & marks$upper >= curve$max_lag &
    isTRUE(curve$p_beyond > (1 - level) / 2)
  limits <- range(values, if (is.null(values)) 0, finite = TRUE)
  height <- if (diff(limits) > 0) diff(limits) else 1
  marks$y <- limits[1L] - 0.05 * height * cumsum(!marks$shaded)
  marks
}

# The slope or its running sum, as the columns lag, value, lower and upper.
effect_curve <- function(fit, name, style, at = style$at) {
  curve <- fit$curves[[name]]
  window <- c(curve$min_lag, curve$max_lag)
  # A point on each side of the cutoff and of each knot keeps jumps upright and bends sharp.
  edges <- outer(unique(c(curve$cutoff, curve$knots)), c(-1e-9, 1e-9) * diff(window), `+`)
  grid <- c(seq(window[1L], window[2L], length.out = 301L), edges)
  grid <- sort(grid[grid >= window[1L] & grid <= window[2L]])
  # A series acts at its lags alone, and the spline may swing between them.
  if (is_series(curve)) grid <- sort(curve$lags)
  table <- lagcut_table(
    fit, style$kind, curve = name, t = grid, level = style$level, kind = style$band, at = at,
    reference = style$reference
  )
  values <- table[c(if (style$kind == "slope") "slope" else "effect", "lower", "upper")]
  names(values)[1L] <- "value"
  cbind(table[c("curve", "lag")], if (style$ratio) exp(values) else values)
}

# A cutoff stands for the cell that ends at it. No effect, and one that outlasts the window, are
# bars `outside` it, which are `labelled` where they are tall enough to see.
cutoff_bars <- function(fit, name) {
  curve <- fit$curves[[name]]
  table <- lagcut_table(fit, "cutoff", curve = name)
  edges <- c(curve$min_lag, table$cutoff[-1L])
  last <- nrow(table)
  beyond <- min(curve$p_beyond, table$probability[last], na.rm = TRUE)
  table$probability[last] <- table$probability[last] - beyond
  gap <- 0.02 * (edges[last] - edges[1L])
  bars <- data.frame(
    curve = name, from = c(edges[1L] - 3 * gap, edges[-last], edges[last] + gap),
    to = c(edges[1L] - gap, edges[-1L], edges[last] + 3 * gap),
    probability = c(table$probability, beyond), outside = c(TRUE, logical(last - 1L), TRUE),
    side = c(0, rep(NA, last - 1L), 1)
  )
  bars$label <- sprintf(
    "%s: %.2f", c("No effect", "Beyond the window")[bars$side + 1], bars$probability
  )
  bars$label_x <- ifelse(bars$side == 0, bars$from, bars$to)
  # Two heights keep the labels apart in a narrow panel.
  bars$label_y <- (1.18 - 0.08 * bars$side) * max(bars$probability)
  bars$labelled <- bars$outside & bars$probability >= 0.005
  bars
}

# The score over both penalties, or over the one thing that the method tunes.
tuning_view <- function(fit, name) {
  table <- lagcut_table(fit, "tuning", curve = name)
  table <- table[is.finite(table$score), ]
  if (nrow(table) == 0L) stop_input("this fit of ", quoted(name), " tuned nothing")
  varies <- function(values) length(unique(values[is.finite(values) & values > 0])) > 1L
  axes <- Filter(function(axis) varies(table[[axis]]), c("shrinkage", "smoothing"))
  if (startsWith(fit$method, "truncate") || length(axes) == 0L) axes <- "cutoff"
  if (axes[1L] != "cutoff") table <- table[Reduce(`&`, lapply(table[axes], `>`, 0)), ]
  titles <- c(
    shrinkage = "Shrinkage (log scale)", smoothing = "Smoothing (log scale)",
    cutoff = cutoff_label(fit, name)
  )
  surface <- length(axes) == 2L
  table$x <- table[[axes[1L]]]
  table$y <- if (surface) table$smoothing else table$score
  shades <- grDevices::hcl.colors(nrow(table), "viridis")
  table$shade <- shades[rank(table$score, ties.method = "min")]
  list(
    table = table[order(table$x), ], surface = surface,
    xlab = titles[[axes[1L]]], ylab = if (surface) titles[["smoothing"]] else "Score",
    log = if (surface) "xy" else if (axes == "cutoff") "" else "x",
    caption = paste0("the chosen fit is circled", if (surface) "; darker scores better")
  )
}

# At most 100 curves, evenly spread over the rows; or a whole series, with a line for each group.
curves_view <- function(fit, name, inputs) {
  values <- plain_numbers(inputs$curves[[match(name, names(fit$curves))]])
  curve <- fit$curves[[name]]
  if (is_series(curve)) return(series_view(fit, name, as.double(values), inputs))
  if (NCOL(values) != length(curve$lags)) {
    stop_input(
      "the data has ", NCOL(values), " columns but the fit has ", length(curve$lags), " lags"
    )
  }
  rows <- unique(round(seq(1L, nrow(values), length.out = 100L)))
  shown <- as.matrix(values[rows, order(curve$lags), drop = FALSE])
  list(
    table = data.frame(
      x = sort(curve$lags), y = as.double(t(shown)), line = rep(rows, each = ncol(shown))
    ),
    xlab = lag_label(fit, name), ylab = curve_label(fit, name), alpha = 0.35, cutoff = curve$cutoff,
    caption = if (length(rows) < nrow(values)) paste(length(rows), "of", nrow(values), "curves")
  )
}

series_view <- function(fit, name, values, inputs) {
  rows <- row_axis(inputs, length(values))
  list(
    table = data.frame(x = rows$time, y = values, line = rows$line)[order(rows$time), ],
    xlab = given_name(c(fit$columns$time, "Step")[1L]), ylab = curve_label(fit, name), alpha = 0.9
  )
}

# The `time` of each row as an axis takes it, and its group as a `line`.
row_axis <- function(inputs, count) {
  time <- if (length(inputs$time) > 0L) inputs$time else row_numbers(count, inputs$group)
  time <- as_time(suppressWarnings(plain_numbers(time[[1L]])), "time")
  if (is.character(time)) {
    time <- sub("^(\\d{4}-\\d{2})$", "\\1-01", sub("T", " ", time, fixed = TRUE))
    time <- as.POSIXct(time, tz = "UTC")
  }
  line <- if (length(inputs$group) > 0L) label_text(inputs$group[[1L]]) else rep("", count)
  list(time = time, line = line)
}

residual_points <- function(fit) {
  residuals <- stats::residuals(fit, if (fit$family == "gaussian") "response" else "deviance")
  data.frame(x = unname(stats::fitted(fit)), y = unname(residuals))[!is.na(residuals), ]
}
