# Plots of an effect against the predictor's value: slopes at some values, the summed effect, and
# the surface. Each has a view, which plot() and autoplot() both draw.

diverging_colours <- c("#2166AC", "#92C5DE", "#FFFFFF", "#F4A582", "#B2182B")

# The 10th and 90th percentiles of a bending curve, unless one is what they are compared with.
low_and_high <- function(curve, reference = NULL) {
  values <- c(curve[["tenth"]], curve[["at"]])
  others <- setdiff(values, reference_of(curve, reference))
  if (length(others) > 0L) others else curve[["high"]]
}

# NULL stands for a rise of one unit.
shown_values <- function(curve, style) {
  if (is.null(style$at) && bends(curve)) low_and_high(curve, style$reference) else style$at
}

several_values <- function(fit, curves, style) {
  if (is.null(style$at)) any(vapply(fit$curves[curves], bends, NA)) else length(style$at) > 1L
}

# The slope or its running sum at each value. `keys` has the label, colour and reach of each.
values_view <- function(fit, name, style) {
  curve <- fit$curves[[name]]
  values <- shown_values(curve, style)
  lines <- lapply(if (is.null(values)) list(NULL) else values, function(at) {
    own <- reach(fit, level = style$level, curve = name, at = at, reference = style$reference)
    label <- paste(c(
      curve_label(fit, name),
      if (is.null(at)) "per unit" else comparison_label(curve, at, style$reference)
    ), collapse = " ")
    if (!is.na(own$estimate)) {
      label <- sprintf("%s: 90%% reach %s (%s)", label, lag_text(own$estimate), interval_text(own))
    }
    list(
      table = cbind(effect_curve(fit, name, style, at), label = label),
      keys = data.frame(label = label, reach = own$estimate)
    )
  })
  view <- lapply(c(table = "table", keys = "keys"), function(part) {
    do.call(rbind, lapply(lines, `[[`, part))
  })
  palette <- grDevices::colorRampPalette(c("#2166AC", "#00805E", "#E69F00", "#B2182B"))
  view$keys$colour <- if (is.null(values)) plot_colours[["peak"]] else palette(length(values))
  view
}

plot_values <- function(fit, name, style, user) {
  view <- values_view(fit, name, style)
  table <- view$table
  keys <- view$keys
  if (!is.null(user[["col"]])) keys$colour <- rep_len(user[["col"]], nrow(keys))
  labels <- list(xlab = lag_label(fit, name), ylab = effect_label(fit, name, style))
  heights <- range(style$none, table[c("value", "lower", "upper")], finite = TRUE)
  # The legend needs a place of its own, as bands may fill every corner.
  heights[2L] <- heights[2L] + 0.08 * nrow(keys) * diff(heights)
  open_plot(table$lag, heights, labels, user)
  lines <- lapply(keys$label, function(label) table[table$label == label, ])
  for (j in seq_along(lines)) {
    draw_band(lines[[j]]$lag, lines[[j]], grDevices::adjustcolor(keys$colour[j], 0.18))
  }
  graphics::abline(h = style$none, col = "grey50")
  graphics::segments(
    keys$reach, graphics::grconvertY(0, "npc"), y1 = max(table[c("value", "upper")], na.rm = TRUE),
    col = keys$colour, lty = 2L
  )
  for (j in seq_along(lines)) draw_line(lines[[j]]$lag, lines[[j]]$value, user, keys$colour[j])
  graphics::legend(
    "topright", legend = keys$label, col = keys$colour, lwd = 2, cex = 0.8, bty = "n"
  )
}

autoplot_values <- function(fit, curves, style) {
  views <- lapply(stats::setNames(nm = curves), values_view, fit = fit, style = style)
  table <- stack_curves(curves, function(name) views[[name]]$table)
  keys <- stack_curves(curves, function(name) views[[name]]$keys)
  colours <- stats::setNames(keys$colour, keys$label)
  ggplot2::ggplot(table) + list(
    if (style$band != "none") {
      ggplot2::geom_ribbon(
        mapping(x = "lag", ymin = "lower", ymax = "upper", fill = "label"), alpha = 0.18
      )
    },
    ggplot2::geom_hline(yintercept = style$none, colour = "grey50"),
    ggplot2::geom_vline(
      mapping(xintercept = "reach", colour = "label"), keys[!is.na(keys$reach), ], linetype = 2L,
      show.legend = FALSE
    ),
    ggplot2::geom_line(mapping(x = "lag", y = "value", colour = "label")),
    ggplot2::scale_colour_manual(
      name = NULL, values = colours, breaks = keys$label, aesthetics = c("colour", "fill")
    ),
    ggplot2::labs(
      x = shared_label(lapply(curves, lag_label, fit = fit), "Lag"),
      y = effect_label(fit, if (length(curves) == 1L) curves, style)
    ),
    ggplot2::theme(legend.position = "bottom", legend.direction = "vertical")
  )
}

exposure_view <- function(fit, name, style) {
  curve <- fit$curves[[name]]
  table <- lagcut_table(
    fit, "exposure", curve = name, at = style$at, reference = style$reference, level = style$level
  )
  effects <- c("effect", "lower", "upper")
  if (style$ratio) table[effects] <- exp(table[effects])
  reference <- reference_of(curve, style$reference)
  caption <- paste("Against", lag_text(reference))
  least <- if (bends(curve)) minimum(fit, style$level, name)
  if (isTRUE(!is.na(least$estimate))) {
    caption <- sprintf(
      "%s; least at %s (%s%% interval %s)", caption, lag_text(least$estimate),
      format(100 * style$level), interval_text(least)
    )
  }
  list(table = table, reference = reference, caption = caption)
}

plot_exposure <- function(fit, name, style, user) {
  view <- exposure_view(fit, name, style)
  table <- view$table
  banded <- style$band != "none"
  labels <- list(xlab = curve_label(fit, name), ylab = effect_label(fit, name, style))
  heights <- c(style$none, table$effect, if (banded) c(table$lower, table$upper))
  open_plot(table$value, heights, labels, user)
  if (banded) draw_band(table$value, table)
  graphics::abline(h = style$none, col = "grey50")
  graphics::abline(v = view$reference, col = "grey50", lty = 3L)
  draw_line(table$value, table$effect, user)
  draw_caption(view$caption)
}

autoplot_exposure <- function(fit, curves, style) {
  views <- lapply(stats::setNames(nm = curves), exposure_view, fit = fit, style = style)
  references <- stack_curves(curves, function(name) data.frame(value = views[[name]]$reference))
  single <- if (length(curves) == 1L) curves
  ggplot2::ggplot(stack_curves(curves, function(name) views[[name]]$table)) + list(
    if (style$band != "none") {
      ggplot2::geom_ribbon(
        mapping(x = "value", ymin = "lower", ymax = "upper"), fill = plot_colours[["band"]]
      )
    },
    ggplot2::geom_hline(yintercept = style$none, colour = "grey50"),
    ggplot2::geom_vline(
      mapping(xintercept = "value"), references, colour = "grey50", linetype = 3L
    ),
    ggplot2::geom_line(mapping(x = "value", y = "effect"), colour = plot_colours[["line"]]),
    ggplot2::labs(
      x = shared_label(lapply(curves, curve_label, fit = fit), "Value"),
      y = effect_label(fit, single, style), subtitle = if (!is.null(single)) views[[1L]]$caption
    )
  )
}

# A cell for each value and lag, and the `reach` at each value but the reference.
surface_view <- function(fit, name, style) {
  curve <- fit$curves[[name]]
  lags <- sort(curve$lags)
  if (!is_series(curve)) lags <- seq(curve$min_lag, curve$max_lag, length.out = 101L)
  table <- lagcut_table(
    fit, "surface", curve = name, t = lags, at = style$at, reference = style$reference
  )
  values <- unique(table$value)
  edges <- list(x = cell_edges(lags), y = cell_edges(values))
  column <- match(table$lag, lags)
  row <- match(table$value, values)
  table[c("left", "right")] <- list(edges$x[column], edges$x[column + 1L])
  table[c("bottom", "top")] <- list(edges$y[row], edges$y[row + 1L])
  reference <- reference_of(curve, style$reference)
  reach <- table[column == 1L & table$value != reference, c("value", "reach")]
  reach$side <- reach$value > reference
  list(
    table = table, edges = edges, reach = reach[!is.na(reach$reach), ], reference = reference,
    caption = paste0("against ", lag_text(reference), "; the line is the 90% reach")
  )
}

cell_edges <- function(centres) {
  half <- if (length(centres) > 1L) diff(centres) / 2 else 0.5
  c(centres[1L] - half[1L], centres + c(half, half[length(half)])[seq_along(centres)])
}

# A scale centred on no effect, whose `breaks` are on the link's scale whatever the `labels` say.
surface_scale <- function(slopes, ratio) {
  limit <- max(0, abs(slopes), na.rm = TRUE)
  if (limit == 0) limit <- 1
  limits <- c(-limit, limit)
  labels <- pretty(if (ratio) exp(limits) else limits)
  breaks <- if (ratio) log(pmax(labels, 0)) else labels
  inside <- abs(breaks) <= limit
  list(limits = limits, breaks = breaks[inside], labels = format(labels[inside], trim = TRUE))
}

plot_surface <- function(fit, name, style, user) {
  view <- surface_view(fit, name, style)
  edges <- view$edges
  scale <- surface_scale(view$table$slope, style$ratio)
  colours <- grDevices::colorRampPalette(diverging_colours)(101L)
  before <- graphics::par(mar = pmax(graphics::par("mar"), c(0, 0, 0, 5.5)))
  on.exit(graphics::par(before))
  labels <- list(xlab = lag_label(fit, name), ylab = curve_label(fit, name), xaxs = "i", yaxs = "i")
  open_plot(edges$x, edges$y, labels, user)
  graphics::image(
    edges$x, edges$y, matrix(view$table$slope, length(edges$x) - 1L), zlim = scale$limits,
    col = colours, add = TRUE
  )
  graphics::abline(h = view$reference, col = "grey50", lty = 3L)
  for (side in split(view$reach, view$reach$side)) {
    draw_line(side$reach, side$value, user, c(user[["col"]], plot_colours[["peak"]])[1L])
  }
  graphics::box()
  draw_caption(paste0(effect_label(fit, name, style), ", ", view$caption))
  draw_key(scale, colours)
}

draw_key <- function(scale, colours) {
  right <- graphics::grconvertX(1, "npc", "inches") + c(0.8, 1.6) * graphics::par("csi")
  x <- graphics::grconvertX(right, "inches")
  y <- graphics::grconvertY(seq(0, 1, length.out = length(colours) + 1L), "npc")
  graphics::rect(x[1L], y[-length(y)], x[2L], y[-1L], col = colours, border = colours, xpd = NA)
  graphics::rect(x[1L], y[1L], x[2L], y[length(y)], xpd = NA)
  heights <- graphics::grconvertY((scale$breaks - scale$limits[1L]) / diff(scale$limits), "npc")
  graphics::text(x[2L], heights, scale$labels, pos = 4L, cex = 0.8, xpd = NA)
}

autoplot_surface <- function(fit, curves, style) {
  views <- lapply(stats::setNames(nm = curves), surface_view, fit = fit, style = style)
  table <- stack_curves(curves, function(name) views[[name]]$table)
  references <- stack_curves(curves, function(name) data.frame(value = views[[name]]$reference))
  scale <- surface_scale(table$slope, style$ratio)
  single <- if (length(curves) == 1L) curves
  caption <- shared_label(lapply(views, `[[`, "caption"), "with the 90% reach as a line")
  ggplot2::ggplot(table) + list(
    ggplot2::geom_rect(
      mapping(xmin = "left", xmax = "right", ymin = "bottom", ymax = "top", fill = "slope")
    ),
    ggplot2::geom_hline(
      mapping(yintercept = "value"), references, colour = "grey50", linetype = 3L
    ),
    ggplot2::geom_path(
      mapping(x = "reach", y = "value", group = "side"),
      stack_curves(curves, function(name) views[[name]]$reach), colour = plot_colours[["peak"]]
    ),
    ggplot2::scale_fill_gradientn(
      name = NULL, colours = diverging_colours, limits = scale$limits, breaks = scale$breaks,
      labels = scale$labels
    ),
    ggplot2::coord_cartesian(expand = FALSE),
    ggplot2::labs(
      x = shared_label(lapply(curves, lag_label, fit = fit), "Lag"),
      y = shared_label(lapply(curves, curve_label, fit = fit), "Value"),
      subtitle = paste0(effect_label(fit, single, style), ", ", caption)
    )
  )
}
