# The engine lays a plot out as a table of marks. plot() draws it in base graphics, and autoplot()
# in ggplot2.

# A list of panels. Each has its `layers`, and its axes `x`, `y` and `colour`.
figure_panels <- function(fit, kind, curve, level, band, ratio, data, at, reference, caller, by) {
  marks <- figure_marks(fit, kind, curve, level, band, ratio, data, at, reference, caller, by)
  unname(lapply(split(marks, marks$panel), function(own) {
    part <- function(mark, role = "") own[own$mark == mark & own$role == role, ]
    axes <- lapply(c(x = "x", y = "y", colour = "colour"), function(role) {
      axis <- part("axis", role)
      ticks <- part("ticks", role)
      list(
        label = axis$label, key = axis$key, scale = axis$style, margin = axis$size,
        limits = c(axis$x, axis$x2), zone = part("zone", role)$label,
        palette = part("palette", role)$colour,
        ticks = if (nrow(ticks) > 0L) stats::setNames(ticks$x, ticks$label)[!is.na(ticks$x)]
      )
    })
    drawn <- own[!own$mark %in% c("panel", "legend", "axis", "ticks", "zone", "palette"), ]
    c(axes, list(
      name = part("panel")$key,
      caption = trimws(paste(part("panel")$label, part("legend")$label)),
      layers = unname(split(drawn, drawn$layer))
    ))
  }))
}

figure_marks <- function(fit, kind, curve = NULL, level = 0.95, band = "posterior", ratio = FALSE,
                         data = NULL, at = NULL, reference = NULL, caller = parent.frame(),
                         by = NULL) {
  if (!is.character(kind) || length(kind) != 1L || is.na(kind)) {
    stop_input("kind must be one string, such as \"slope\", not ", deparse1(kind))
  }
  # As is usual for plot(), a kind ignores a level or a band that it has no use for.
  banded <- kind %in% c("slope", "cumulative", "exposure", "levels")
  if (is.numeric(at)) at <- sort(unique(at), na.last = TRUE)
  options <- as_options(list(
    curve = curve, level = if (banded || kind %in% c("cutoff", "forecast")) level,
    band = if (banded) band, ratio = ratio, at = at, reference = reference, by = by
  ))
  rows <- warning_once(figure_rows(fit, kind, data, caller, by, level))
  time <- fit$columns$time
  options$labels <- list(
    x = if (identical(names(fit$curves), "x")) argument_label(fit, "x"), y = response_label(fit),
    time = if (!is.null(time)) given_name(replace(time, time == row_number_column, "row"))
  )
  list2DF(call_engine("figure", rows, options, fit$model, text = kind))
}

# The columns of rows that a kind shows, or NULL.
figure_rows <- function(fit, kind, data, caller, by, level) {
  if (kind == "residuals") {
    fitted <- unname(stats::fitted(fit))
    rows <- list(fitted = fitted, y = fitted + unname(fit$residuals))
    rows$weights <- fit$weights
    if (!is.null(by)) rows$by <- observed_rows(fit, NULL, caller)$by[[1L]]
    return(rows)
  }
  if (kind == "diagnostics") {
    inputs <- observed_rows(fit, data, caller)
    rows <- list(innovation = innovations(inputs), fitted = inputs$predict(list())$prediction)
  } else if (kind == "forecast") {
    inputs <- observed_rows(fit, data, caller, ordered = TRUE)
    table <- inputs$predict(list(type = "forecast", interval = "observation", level = level))
    rows <- list(y = as.double(inputs$y), forecast = table$prediction)
    rows[c("lower", "upper")] <- table[c("lower", "upper")]
  } else if (kind == "curves") {
    inputs <- curve_rows(fit, data, caller)
    rows <- inputs$curves
    names(rows) <- paste0("x", seq_along(rows))
  } else {
    return(NULL)
  }
  if (length(inputs$time) > 0L) rows$time <- as_time(inputs$time[[1L]], "time")
  if (length(inputs$group) > 0L) rows$group <- as_labels(inputs$group[[1L]], "group")
  if (length(inputs$by) > 0L) rows$by <- by_converter(inputs$by)(inputs$by[[1L]], "by")
  rows
}

# The curves as the engine takes them, with the time and group, of `data` or of the fit's own rows.
curve_rows <- function(fit, data, caller) {
  if (is.null(data)) return(observed_rows(fit, NULL, caller))
  if (is_indexed(data) && !is.null(fit$design) && holds_variables(fit, data)) {
    data <- new_variables(fit, data, "data")
  }
  if (is.null(fit$design) || is.atomic(data) && !stats::is.ts(data)) {
    # Only the curves are drawn, so nothing else need be there.
    absent <- Filter(function(role) !any(fit$columns[[role]] %in% names(data)), c("time", "group"))
    fit$columns[c("covariates", "offset", setdiff(label_roles, "by"), absent)] <- list(NULL)
    inputs <- new_inputs(fit, data)
  } else {
    design <- fit$design
    design$variables[names(design$roles)] <- lapply(design$roles, list)
    roles <- intersect(c("curves", "time", "group"), names(design$variables))
    inputs <- evaluate_variables(design, as_variables(data, "data"), roles)
    inputs$by <- new_labels(fit, "by", as_variables(data, "data"), NULL)
  }
  inputs$curves <- Map(function(values, curve, name) {
    if (is_series(curve)) as_measurements(values, name) else as_curve(values, name)
  }, inputs$curves, fit$curves, names(fit$curves))
  inputs
}

is_coloured <- function(panel) length(panel$colour$limits) > 0L

# Places on an axis, as dates or times if it holds those.
on_axis <- function(places, axis) {
  switch(axis$scale, date = .Date(places), time = .POSIXct(places, axis$zone), places)
}

mark_symbols <- c(circle = 16L, triangle = 17L, diamond = 18L, square = 15L, ring = 1L)

line_type <- function(style) ifelse(nzchar(style), style, "solid")

# The legend's entries for some layers. An area stands there as a thick line.
legend_keys <- function(layers) {
  keys <- do.call(rbind, lapply(layers, function(layer) layer[1L, ]))
  keys <- keys[nzchar(keys$label) & keys$mark != "text", ]
  keys$pch <- unname(mark_symbols[keys$style])
  keys$lty <- ifelse(keys$mark == "points", "blank", line_type(keys$style))
  keys$lwd <- ifelse(keys$mark %in% c("band", "boxes", "span"), 8, pmin(keys$size, 3))
  keys
}
