# The plot of a fit's innovations. Its view is a list of panels, each with `xlab`, `ylab` and a
# `table` of x and y. A table of correlations also has their `limit`, and an empty one has a `note`.

diagnostics_view <- function(fit, curves, data, caller) {
  rows <- observed_rows(fit, data, caller)
  warning_once({
    values <- unname(innovations(rows))
    fitted <- rows$predict(list())$prediction
  })
  axis <- row_axis(rows, length(values))
  known <- !is.na(values) & !is.na(axis$time)
  time <- given_name(c(names(rows$time), if (fit$series) "Step" else "Row")[1L])
  panel <- function(xlab, ylab, table) list(xlab = xlab, ylab = ylab, table = table)
  panels <- list(
    panel(time, "Innovation", data.frame(x = axis$time, y = values)[known, ]),
    panel(
      paste(if (fit$series) "Steps" else "Rows", "apart"), "Autocorrelation",
      autocorrelations(values, axis)
    ),
    panel(
      paste("Fitted", response_label(fit)), "Size of innovation",
      data.frame(x = fitted, y = abs(values))[known, ]
    )
  )
  panels[[3L]]$trend <- binned_spread(panels[[3L]]$table)
  leads <- lapply(curves, function(name) {
    table <- lagcut_table(fit, "leads", curve = name)
    c(
      panel(
        paste("Steps ahead of", curve_label(fit, name)), "Correlation with innovations",
        data.frame(x = table$lead, y = table$correlation, limit = table$limit)
      ),
      note = if (nrow(table) == 0L) "The check of leads\ndid not run"
    )
  })
  c(panels, unname(leads))
}

# Pairs never reach across groups.
autocorrelations <- function(values, axis, most = 30L) {
  place <- match(axis$time, sort(unique(axis$time)))
  place <- place + (length(values) + most) * as.double(match(axis$line, unique(axis$line)))
  known <- !is.na(values) & !is.na(place)
  place <- place[known]
  values <- values[known] - mean(values[known])
  steps <- seq_len(max(1L, min(most, length(values) %/% 4L)))
  products <- vapply(steps, function(step) {
    sum(values * values[match(place - step, place)], na.rm = TRUE)
  }, 0)
  data.frame(x = steps, y = products / sum(values^2), limit = 1.96 / sqrt(length(values)))
}

# The root mean square of y in each tenth of x.
binned_spread <- function(table) {
  bins <- split(table, ceiling(10 * rank(table$x) / nrow(table)))
  data.frame(
    x = vapply(bins, function(bin) mean(bin$x), 0),
    y = vapply(bins, function(bin) sqrt(mean(bin$y^2)), 0)
  )
}

point_alpha <- function(count) max(0.08, min(0.6, 15 / sqrt(count)))

plot_diagnostics <- function(panels, user) {
  before <- graphics::par(
    mfrow = c(2L, ceiling(length(panels) / 2)), mar = c(4.1, 4.1, 1.6, 1.1)
  )
  on.exit(graphics::par(before))
  for (panel in panels) {
    table <- panel$table
    labels <- panel[c("xlab", "ylab")]
    if (!is.null(panel$note)) {
      open_plot(0:1, 0:1, c(labels, xaxt = "n", yaxt = "n"), user)
      graphics::text(0.5, 0.5, panel$note, cex = 0.9)
      next
    }
    limit <- as.double(table[["limit"]])
    open_plot(table$x, c(0, table$y, limit, -limit), labels, user)
    graphics::abline(h = 0, col = "grey50")
    if (length(limit) > 0L) {
      graphics::matlines(table$x, cbind(limit, -limit), col = plot_colours[["cutoff"]], lty = 2L)
      graphics::segments(table$x, 0, y1 = table$y, col = line_colour(user), lwd = 2)
    } else {
      colour <- grDevices::adjustcolor(line_colour(user), point_alpha(nrow(table)))
      graphics::points(table$x, table$y, pch = 20L, cex = 0.7, col = colour)
    }
    if (!is.null(panel$trend)) graphics::lines(panel$trend, col = plot_colours[["cutoff"]], lwd = 2)
  }
}

autoplot_diagnostics <- function(panels) {
  # Facets share one kind of axis, so dates become years, and a short span days from its start.
  time <- panels[[1L]]$table$x
  if (inherits(time, date_axes)) {
    days <- as.double(time) / if (inherits(time, "Date")) 1 else 86400
    long <- diff(range(days)) > 730
    panels[[1L]]$table$x <- if (long) 1970 + days / 365.2425 else days - min(days)
    panels[[1L]]$xlab <- if (long) "year" else paste("days since", format(min(time)))
  }
  titles <- vapply(panels, function(panel) paste0(panel$ylab, "\nby ", panel$xlab), "")
  titles <- sub("by (Step|Row|Fitted)", "by \\L\\1", titles, perl = TRUE)
  stacked <- function(table_of) {
    do.call(rbind, Map(function(panel, title) {
      table <- table_of(panel)
      if (NROW(table) > 0L) cbind(table, panel = factor(title, titles))
    }, panels, titles))
  }
  points <- stacked(function(panel) if (is.null(panel$table[["limit"]])) panel$table)
  bars <- stacked(function(panel) if (!is.null(panel$table[["limit"]])) panel$table)
  bars$least <- -bars$limit
  notes <- stacked(function(panel) {
    if (!is.null(panel$note)) data.frame(x = 0, y = 0, note = panel$note)
  })
  line <- plot_colours[["line"]]
  mark <- plot_colours[["cutoff"]]
  ggplot2::ggplot(points, mapping(x = "x", y = "y")) + list(
    ggplot2::geom_hline(yintercept = 0, colour = "grey50"),
    ggplot2::geom_point(colour = line, alpha = point_alpha(nrow(points) / 2), size = 0.8),
    ggplot2::geom_line(data = stacked(function(panel) panel$trend), colour = mark),
    ggplot2::geom_segment(mapping(xend = "x"), bars, yend = 0, colour = line, na.rm = TRUE),
    lapply(c("limit", "least"), function(side) {
      ggplot2::geom_line(mapping(y = side), bars, colour = mark, linetype = 2L)
    }),
    if (!is.null(notes)) ggplot2::geom_label(mapping(label = "note"), notes, size = 3),
    ggplot2::facet_wrap("panel", nrow = 2L, scales = "free"),
    ggplot2::labs(x = NULL, y = NULL)
  )
}
