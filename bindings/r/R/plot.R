plot.lagcut <- function(x, kind = "slope", curve = NULL, level = 0.95, band = "posterior",
                        ratio = FALSE, data = NULL, ..., at = NULL, reference = NULL) {
  style <- plot_style(x, kind, level, band, ratio, at, reference)
  for (name in intersect(c("type", "which"), ...names())) {
    stop_input(name, " does not apply; choose the plot with kind, as in kind = \"residuals\"")
  }
  curves <- plotted_curves(x, curve, style)
  caller <- parent.frame()
  switch(kind,
    residuals = plot_residuals(x, list(...)),
    diagnostics = plot_diagnostics(diagnostics_view(x, curves, data, caller), list(...)),
    warning_once(plot_panels(
      x, curves, style, if (kind == "curves") training_inputs(x, data, caller), list(...)
    ))
  )
  invisible(x)
}

plot_panels <- function(fit, curves, style, inputs, user) {
  force(inputs)
  if (length(curves) > 1L) {
    before <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(curves))))
    on.exit(graphics::par(before))
  }
  for (name in curves) {
    switch(style$kind,
      cutoff = plot_cutoff(fit, name, style$level, user),
      tuning = plot_tuning(fit, name, user),
      curves = plot_curves(fit, name, inputs, user),
      surface = plot_surface(fit, name, style, user),
      exposure = plot_exposure(fit, name, style, user),
      if (several_values(fit, name, style)) {
        plot_values(fit, name, style, user)
      } else {
        plot_effect(fit, name, style, user)
      }
    )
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
  draw_caption(lead_caption(fit, lead, level))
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
        pmin(effect$value, effect$lower, na.rm = TRUE) <= box$top,
      na.rm = TRUE
    )
  }, 0)
  legend(names(which.min(hidden)), plot = TRUE)
}

draw_band <- function(x, table, colour = plot_colours[["band"]]) {
  graphics::polygon(c(x, rev(x)), c(table$lower, rev(table$upper)), col = colour, border = NA)
}

draw_line <- function(x, y, user, colour = line_colour(user)) {
  width <- if (is.null(user[["lwd"]])) 2 else user[["lwd"]]
  graphics::lines(x, y, col = colour, lwd = width, lty = user[["lty"]])
}

plot_effect <- function(fit, name, style, user) {
  effect <- effect_curve(fit, name, style)
  values <- c(style$none, effect$value, effect$lower, effect$upper)
  marks <- timing_marks(fit, name, style$level, values, style$at, style$reference)
  labels <- list(xlab = lag_label(fit, name), ylab = effect_label(fit, name, style))
  open_plot(effect$lag, c(values, marks$y), labels, user)
  shade_interval(marks[1L, ])
  draw_band(effect$lag, effect)
  graphics::abline(h = style$none, col = "grey50")
  draw_line(effect$lag, effect$value, user)
  mark_lead(fit, marks[1L, ], style$level)
  draw_bars(marks[!marks$shaded, ], effect)
}

draw_caption <- function(caption) {
  graphics::mtext(caption, side = 3L, line = 0.3, cex = 0.85 * graphics::par("cex"))
}

plot_cutoff <- function(fit, name, level, user) {
  bars <- cutoff_bars(fit, name)
  lead <- timing_marks(fit, name, level)
  labels <- list(xlab = cutoff_label(fit, name), ylab = "Probability")
  open_plot(c(bars$from, bars$to), c(0, bars$probability, bars$label_y), labels, user)
  shade_interval(lead)
  graphics::rect(
    bars$from, 0, bars$to, bars$probability, border = "white", lwd = 0.3,
    col = ifelse(bars$outside, plot_colours[["outside"]], line_colour(user))
  )
  mark_lead(fit, lead, level)
  for (row in which(bars$labelled)) {
    bar <- bars[row, ]
    graphics::text(bar$label_x, bar$label_y, bar$label, adj = c(bar$side, 1), cex = 0.8)
  }
}

plot_tuning <- function(fit, name, user) {
  view <- tuning_view(fit, name)
  x <- view$table$x
  y <- view$table$y
  open_plot(x, y, c(view[c("xlab", "ylab", "log")], las = 0L), user)
  if (view$surface) {
    graphics::points(x, y, pch = 15L, cex = 2, col = view$table$shade)
  } else {
    graphics::lines(x, y, type = "o", pch = 20L, col = line_colour(user))
  }
  chosen <- view$table$chosen
  graphics::points(x[chosen], y[chosen], cex = 3, lwd = 2, col = plot_colours[["cutoff"]])
  draw_caption(paste0(curve_label(fit, name), ": ", view$caption))
}

plot_curves <- function(fit, name, inputs, user) {
  view <- curves_view(fit, name, inputs)
  open_plot(view$table$x, view$table$y, view[c("xlab", "ylab")], user)
  colour <- grDevices::adjustcolor(line_colour(user), view$alpha)
  for (line in split(view$table, view$table$line)) graphics::lines(line$x, line$y, col = colour)
  graphics::abline(v = view$cutoff, col = plot_colours[["cutoff"]], lty = 2L, lwd = 1.5)
  if (!is.null(view$caption)) draw_caption(view$caption)
}

plot_residuals <- function(fit, user) {
  points <- residual_points(fit)
  open_plot(points$x, points$y, residual_labels(fit), user)
  graphics::abline(h = 0, col = "grey50")
  graphics::points(
    points$x, points$y, pch = 20L, col = grDevices::adjustcolor(line_colour(user), 0.5)
  )
}
