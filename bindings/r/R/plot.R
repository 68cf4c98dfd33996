plot_colours <- c(
  line = "#0072B2", band = "#CCE3F0", interval = "#F2F2F2",
  onset = "#00805E", peak = "#333333", reach = "#8A3F9E", cutoff = "#D55E00"
)
plot_symbols <- c(onset = 16L, peak = 17L, reach = 18L, cutoff = 15L)

plot.lagcut <- function(x, kind = "slope", curve = NULL, level = 0.95, band = "posterior",
                        ratio = FALSE, data = NULL, ...) {
  check_choice(kind, c("slope", "cutoff", "cumulative", "tuning", "curves", "residuals"), "kind")
  check_ratio(x, kind, ratio)
  check_choice(band, c("posterior", "bootstrap", "none"), "band")
  for (name in intersect(c("type", "which"), ...names())) {
    stop_input(name, " does not apply; choose the plot with kind, as in kind = \"residuals\"")
  }
  curves <- chosen_curves(x, curve)
  if (kind == "residuals") {
    plot_residuals(x, list(...))
    return(invisible(x))
  }
  inputs <- if (kind == "curves") training_inputs(x, data, parent.frame())
  if (length(curves) > 1L) {
    before <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(curves))))
    on.exit(graphics::par(before))
  }
  for (name in curves) {
    switch(kind,
      cutoff = plot_cutoff(x, name, level, list(...)),
      tuning = plot_tuning(x, name, list(...)),
      curves = plot_curves(x, name, inputs, list(...)),
      plot_effect(x, name, kind, level, band, ratio, list(...))
    )
  }
  invisible(x)
}

chosen_curves <- function(fit, curve) {
  if (is.null(curve)) return(names(fit$curves))
  vapply(curve, check_choice, "", names(fit$curves), "curve")
}

check_ratio <- function(fit, kind, ratio) {
  check_flag(ratio, "ratio")
  if (ratio && (fit$family == "gaussian" || !kind %in% c("slope", "cumulative"))) {
    stop_input("ratio needs a binomial or Poisson fit, and kind \"slope\" or \"cumulative\"")
  }
}

# Draws empty axes. The user's graphical parameters override the defaults.
open_plot <- function(x, y, defaults, user) {
  if (!any(is.finite(y))) y <- 0
  arguments <- c(list(type = "n", las = 1L, bty = "l"), defaults)
  arguments[names(user)] <- user
  arguments$type <- "n"
  corners <- list(range(x, finite = TRUE), range(y, finite = TRUE))
  # Long tick labels would run into the title of the axis.
  if (is.null(user$las) && max(nchar(format(pretty(corners[[2L]])))) > 4L) arguments$las <- 0L
  do.call(graphics::plot, c(corners, arguments), quote = TRUE)
}

line_colour <- function(user) if (is.null(user[["col"]])) plot_colours[["line"]] else user[["col"]]

# The rows of the timing table to draw. The first is the one to quote, which gets a line: the reach
# of an effect that fades, and otherwise the cutoff. Its interval is shaded, unless that runs to the
# window's end and would tint the whole plot. Intervals that are not shaded are bars at the height
# y, in rows below `values`.
timing_marks <- function(fit, name, level, values = NULL) {
  curve <- fit$curves[[name]]
  marks <- lagcut_table(fit, "timing", curve = name, level = level)
  if (is.null(values)) marks <- marks[marks$quantity == "cutoff", ]
  marks$lead <- marks$quantity == if (fades(curve) && !is.null(values)) "reach" else "cutoff"
  marks <- marks[c(which(marks$lead), which(!marks$lead & !is.na(marks$lower))), ]
  marks$shaded <- marks$lead & (marks$upper < curve$max_lag | is.null(values))
  limits <- range(values, if (is.null(values)) 0, finite = TRUE)
  height <- if (diff(limits) > 0) diff(limits) else 1
  marks$y <- limits[1L] - 0.05 * height * cumsum(!marks$shaded)
  marks
}

shade_interval <- function(lead) {
  if (!lead$shaded) return()
  top_and_bottom <- graphics::grconvertY(0:1, "npc")
  graphics::rect(
    lead$lower, top_and_bottom[1L], lead$upper, top_and_bottom[2L],
    col = plot_colours[["interval"]], border = NA
  )
}

mark_lead <- function(fit, lead, level) {
  graphics::abline(v = lead$estimate, col = plot_colours[[lead$quantity]], lty = 2L, lwd = 1.5)
  graphics::mtext(
    lead_caption(fit, lead, level), side = 3L, line = 0.3, cex = 0.85 * graphics::par("cex")
  )
  graphics::box(bty = "l")
}

# The legend goes where it hides the least of the band.
draw_bars <- function(bars, effect) {
  if (nrow(bars) == 0L) return()
  colours <- plot_colours[bars$quantity]
  symbols <- plot_symbols[bars$quantity]
  graphics::segments(bars$lower, bars$y, bars$upper, bars$y, col = colours, lwd = 1.5)
  graphics::points(bars$estimate, bars$y, col = colours, pch = symbols)
  legend <- function(place, plot) {
    graphics::legend(
      place, legend = mark_labels(bars), col = colours, pch = symbols, lty = 1L, cex = 0.8,
      bty = "n", plot = plot
    )$rect
  }
  hidden <- vapply(c("topright", "right", "topleft", "left", "top"), function(place) {
    box <- legend(place, plot = FALSE)
    sum(
      effect$lag >= box$left & effect$lag <= box$left + box$w &
        pmax(effect$value, effect$upper, na.rm = TRUE) >= box$top - box$h &
        pmin(effect$value, effect$lower, na.rm = TRUE) <= box$top
    )
  }, 0)
  legend(names(which.min(hidden)), plot = TRUE)
}

# The slope or its running sum, as the columns lag, value, lower and upper.
effect_curve <- function(fit, name, kind, level, band, ratio) {
  curve <- fit$curves[[name]]
  window <- c(curve$min_lag, curve$max_lag)
  # A point on each side of the cutoff and of each knot keeps jumps upright and bends sharp.
  edges <- outer(unique(c(curve$cutoff, curve$knots)), c(-1e-9, 1e-9) * diff(window), `+`)
  grid <- c(seq(window[1L], window[2L], length.out = 301L), edges)
  grid <- sort(grid[grid >= window[1L] & grid <= window[2L]])
  # A series acts at its lags alone, and the spline may swing between them.
  if (is_series(curve)) grid <- sort(curve$lags)
  table <- lagcut_table(fit, kind, curve = name, t = grid, level = level, kind = band)
  values <- table[c(if (kind == "slope") "slope" else "effect", "lower", "upper")]
  names(values)[1L] <- "value"
  cbind(table[c("curve", "lag")], if (ratio) exp(values) else values)
}

plot_effect <- function(fit, name, kind, level, band, ratio, user) {
  effect <- effect_curve(fit, name, kind, level, band, ratio)
  none <- if (ratio) 1 else 0
  values <- c(none, effect$value, effect$lower, effect$upper)
  marks <- timing_marks(fit, name, level, values)
  labels <- list(xlab = lag_label(fit, name), ylab = effect_label(fit, name, kind, ratio))
  open_plot(effect$lag, c(values, marks$y), labels, user)
  shade_interval(marks[1L, ])
  graphics::polygon(
    c(effect$lag, rev(effect$lag)), c(effect$lower, rev(effect$upper)),
    col = plot_colours[["band"]], border = NA
  )
  graphics::abline(h = none, col = "grey50")
  width <- if (is.null(user[["lwd"]])) 2 else user[["lwd"]]
  graphics::lines(
    effect$lag, effect$value, col = line_colour(user), lwd = width, lty = user[["lty"]]
  )
  mark_lead(fit, marks[1L, ], level)
  draw_bars(marks[!marks$shaded, ], effect)
}

plot_cutoff <- function(fit, name, level, user) {
  table <- lagcut_table(fit, "cutoff", curve = name)
  lead <- timing_marks(fit, name, level)
  labels <- list(xlab = cutoff_label(fit, name), ylab = "Probability")
  open_plot(table$cutoff, c(0, table$probability), labels, user)
  shade_interval(lead)
  # A cutoff stands for the cell that ends at it. The first row, no effect, is a line.
  cells <- table[-1L, ]
  starts <- c(fit$curves[[name]]$min_lag, cells$cutoff[-nrow(cells)])
  graphics::rect(
    starts, 0, cells$cutoff, cells$probability, col = line_colour(user), border = "white",
    lwd = 0.3
  )
  graphics::segments(0, 0, 0, table$probability[1L], col = "grey30", lwd = 4, lend = 1L)
  mark_lead(fit, lead, level)
}

# The score over both penalties, or over the one thing that the method tunes.
plot_tuning <- function(fit, name, user) {
  table <- lagcut_table(fit, "tuning", curve = name)
  table <- table[is.finite(table$score), ]
  if (nrow(table) == 0L) stop_input("this fit of ", quoted(name), " tuned nothing")
  varies <- function(values) length(unique(values[is.finite(values) & values > 0])) > 1L
  axes <- Filter(function(axis) varies(table[[axis]]), c("shrinkage", "smoothing"))
  if (startsWith(fit$method, "truncate") || length(axes) == 0L) axes <- "cutoff"
  if (axes[1L] != "cutoff") table <- table[Reduce(`&`, lapply(table[axes], `>`, 0)), ]
  titles <- c(shrinkage = "Shrinkage", smoothing = "Smoothing", cutoff = cutoff_label(fit, name))
  surface <- length(axes) == 2L
  x <- table[[axes[1L]]]
  y <- if (surface) table$smoothing else table$score
  open_plot(x, y, list(
    xlab = titles[[axes[1L]]], ylab = if (surface) "Smoothing" else "Score",
    log = if (surface) "xy" else if (axes == "cutoff") "" else "x", las = 0L
  ), user)
  if (surface) {
    shades <- grDevices::hcl.colors(nrow(table), "viridis")
    graphics::points(x, y, pch = 15L, cex = 2, col = shades[rank(table$score, ties.method = "min")])
  } else {
    graphics::lines(sort(x), y[order(x)], type = "o", pch = 20L, col = line_colour(user))
  }
  graphics::points(
    x[table$chosen], y[table$chosen], cex = 3, lwd = 2, col = plot_colours[["cutoff"]]
  )
  caption <- paste0(
    curve_label(fit, name), ": the chosen fit is circled", if (surface) "; darker scores better"
  )
  graphics::mtext(caption, side = 3L, line = 0.3, cex = 0.85 * graphics::par("cex"))
}

# At most 100 curves, evenly spread over the rows; or a series, with a line for each group.
plot_curves <- function(fit, name, inputs, user) {
  values <- inputs$curves[[match(name, names(fit$curves))]]
  series <- is_series(fit$curves[[name]])
  colour <- grDevices::adjustcolor(line_colour(user), if (series) 0.9 else 0.35)
  if (series) {
    values <- as.double(values)
    dated <- length(inputs$time) > 0L
    time <- if (dated) inputs$time[[1L]] else row_numbers(length(values), inputs$group)[[1L]]
    time <- as_time(time, "time")
    if (is.character(time)) time <- as.POSIXct(sub("T", " ", time, fixed = TRUE), tz = "UTC")
    axis <- given_name(c(fit$columns$time, "Step")[1L])
    labels <- list(xlab = axis, ylab = curve_label(fit, name))
    open_plot(time, values, labels, user)
    rows <- order(time)
    groups <- if (length(inputs$group) > 0L) split(rows, inputs$group[[1L]][rows]) else list(rows)
    for (rows in groups) graphics::lines(time[rows], values[rows], col = colour)
    return()
  }
  lags <- fit$curves[[name]]$lags
  if (NCOL(values) != length(lags)) {
    stop_input("the data has ", NCOL(values), " columns but the fit has ", length(lags), " lags")
  }
  rows <- unique(round(seq(1L, nrow(values), length.out = 100L)))
  values <- as.matrix(values[rows, order(lags), drop = FALSE])
  open_plot(lags, values, list(xlab = lag_label(fit, name), ylab = curve_label(fit, name)), user)
  graphics::matlines(sort(lags), t(values), lty = 1L, col = colour)
  graphics::abline(
    v = fit$curves[[name]]$cutoff, col = plot_colours[["cutoff"]], lty = 2L, lwd = 1.5
  )
}

plot_residuals <- function(fit, user) {
  gaussian <- fit$family == "gaussian"
  fitted <- stats::fitted(fit)
  residuals <- stats::residuals(fit, if (gaussian) "response" else "deviance")
  labels <- list(
    xlab = paste("Fitted", response_label(fit)),
    ylab = if (gaussian) "Residual" else "Deviance residual"
  )
  open_plot(fitted, residuals, labels, user)
  graphics::abline(h = 0, col = "grey50")
  graphics::points(
    fitted, residuals, pch = 20L, col = grDevices::adjustcolor(line_colour(user), 0.5)
  )
}
