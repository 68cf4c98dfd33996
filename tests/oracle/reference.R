# The estimators as the paper writes them, by dense algebra on the rows.

spline_basis <- function(knots, degree, t, derivative = 0) {
  padded <- c(rep(knots[1], degree), knots, rep(knots[length(knots)], degree))
  splines::splineDesign(padded, t, degree + 1, rep(derivative, length(t)))
}

# Gauss-Legendre nodes, by Golub and Welsch, make this exact up to degree 7.
roughness <- function(knots, degree, order) {
  jacobi <- matrix(0, 8, 8)
  jacobi[cbind(2:8, 1:7)] <- 1:7 / sqrt(4 * (1:7)^2 - 1)
  gauss <- eigen(jacobi, symmetric = TRUE)
  left <- rep(knots[-length(knots)], each = 8)
  width <- rep(diff(knots), each = 8)
  nodes <- left + width * (gauss$values + 1) / 2
  values <- spline_basis(knots, degree, nodes, order)
  crossprod(values, width * gauss$vectors[1, ]^2 * values)
}

basis_matrices <- function(knots, degree, order, t) {
  list(
    values = spline_basis(knots, degree, t),
    derivatives = spline_basis(knots, degree, t, order),
    roughness = roughness(knots, degree, order)
  )
}

# U by the trapezoid rule, and V. The curves come row after row.
design <- function(x, lags, intervals, degree = 3, order = 2) {
  knots <- seq(min(lags), max(lags), length.out = intervals + 1)
  basis <- spline_basis(knots, degree, lags)
  quadrature <- (c(diff(lags), 0) + c(0, diff(lags))) / 2
  curves <- matrix(x, ncol = length(lags), byrow = TRUE)
  list(
    u = curves %*% (quadrature * basis), v = roughness(knots, degree, order),
    knots = knots, basis = basis
  )
}

ladder <- function(gram, v) {
  sum(diag(gram)) / sum(diag(v)) * 10^seq(-3, 9, by = 0.5)
}

# The intercept and the covariates beside U, and the penalty n V on all columns.
full_design <- function(d, z, group) {
  fixed <- cbind(rep(1, nrow(d$u)), z)
  if (!is.null(group)) fixed <- cbind(fixed, model.matrix(~ factor(group))[, -1])
  columns <- cbind(fixed, d$u)
  spline <- seq_len(ncol(d$u)) + ncol(fixed)
  penalty <- matrix(0, ncol(columns), ncol(columns))
  penalty[spline, spline] <- nrow(d$u) * d$v
  list(columns = columns, penalty = penalty, spline = spline)
}

penalised_solve <- function(x, y, lags, intervals, smoothing, degree = 3,
                            penalty_order = 2, z = NULL, group = NULL,
                            weights = 1, offset = 0) {
  d <- design(x, lags, intervals, degree, penalty_order)
  full <- full_design(d, z, group)
  gram <- crossprod(full$columns, weights * full$columns)
  inverse <- solve(gram + smoothing * full$penalty)
  b <- inverse %*% crossprod(full$columns, weights * (y - offset))
  list(
    estimates = b[-full$spline], coefficients = b[full$spline],
    slope = d$basis %*% b[full$spline], fitted = full$columns %*% b + offset,
    df = sum(diag(inverse %*% gram)[full$spline])
  )
}

mgcv_fit <- function(x, y, lags, intervals, smoothing, family, z, group,
                     weights, offset) {
  d <- design(x, lags, intervals)
  full <- full_design(d, z, group)
  fit <- mgcv::gam(
    y ~ columns - 1 + offset(known),
    data = list(y = y, columns = full$columns, known = offset),
    family = family, weights = weights,
    paraPen = list(columns = list(full$penalty, sp = smoothing)),
    control = mgcv::gam.control(epsilon = 1e-12)
  )
  b <- coef(fit)
  list(
    estimates = b[-full$spline], slope = d$basis %*% b[full$spline],
    fitted = fitted(fit), deviance = deviance(fit)
  )
}

# The same with a dummy for each level of some factors, less those that the
# others imply. The levels come row after row.
mgcv_dummies <- function(x, y, lags, intervals, smoothing, family, z, levels,
                         weights, offset) {
  d <- design(x, lags, intervals)
  factors <- as.data.frame(matrix(levels, nrow = length(y), byrow = TRUE))
  dummies <- model.matrix(~., data.frame(lapply(factors, factor)))
  rank <- qr(dummies)
  kept <- rank$pivot[seq_len(rank$rank)][-1]
  full <- full_design(d, cbind(z, dummies[, kept]), NULL)
  fit <- mgcv::gam(
    y ~ columns - 1 + offset(known),
    data = list(y = y, columns = full$columns, known = offset),
    family = family, weights = weights,
    paraPen = list(columns = list(full$penalty, sp = smoothing)),
    control = mgcv::gam.control(epsilon = 1e-12)
  )
  list(
    estimate = coef(fit)[2], se = sqrt(fit$Vp[2, 2]),
    slope = d$basis %*% coef(fit)[full$spline], fitted = fitted(fit),
    deviance = deviance(fit), df = sum(fit$edf) - 1, sigma = sqrt(fit$sig2)
  )
}

# At a stationary point of the paper's equation (3), the gradient of the
# smooth terms balances that of the bridge wherever a coefficient is not zero.
bridge_conditions <- function(x, y, lags, intervals, smoothing, shrinkage,
                              gamma, group_weights, b) {
  d <- design(x, lags, intervals)
  u <- scale(d$u, scale = FALSE)
  y <- y - mean(y)
  n <- length(y)
  gram <- crossprod(u) / n
  cross <- crossprod(u, y) / n
  bic <- function(b, kappa, on = b != 0) {
    df <- sum(diag(solve(gram[on, on] + kappa * d$v[on, on], gram[on, on])))
    n * log(mean((y - u %*% b)^2)) + log(n) * df
  }
  tails <- function(values) rev(cumsum(rev(values)))[seq_len(intervals)]
  weights <- tails(rep(1, length(b)))^(1 - gamma)
  if (group_weights == "adaptive") {
    kappas <- ladder(gram, d$v)
    starts <- lapply(kappas, function(kappa) solve(gram + kappa * d$v, cross))
    start <- starts[[which.min(mapply(bic, starts, kappas))]]
    weights <- weights / sqrt(tails(start^2))^gamma
  }
  pull <- cumsum(shrinkage * gamma * weights * tails(abs(b))^(gamma - 1))
  pull <- pull[pmin(seq_along(b), intervals)]
  push <- 2 * (cross - (gram + smoothing * d$v) %*% b)
  list(
    push = push[b != 0], pull = (pull * sign(b))[b != 0],
    slack = max(abs(push / pull)[b == 0]),
    cutoff = d$knots[min(max(which(b != 0)), intervals) + 1],
    bic = bic(b, smoothing)
  )
}

# The prior covariances of b over sigma^2, at one kappa, each with the cell of
# its cutoff: 1 to M, or M + 1 for none.
cutoff_models <- function(d, gram, n, kappa) {
  size <- ncol(gram)
  last <- length(d$knots)
  padded <- d$knots[c(1, 1, seq_len(last), last, last)]
  greville <- (padded[1:size] + padded[1:size + 1] + padded[1:size + 2]) / 3
  piece <- function(v) tcrossprod(v) / drop(crossprod(v, gram %*% v))
  models <- list()
  for (j in seq_len(size - 2)) {
    smooth <- matrix(0, size, size)
    smooth[1:j, 1:j] <- solve(n * kappa * d$v[1:j, 1:j])
    kink <- smooth + piece(pmax(greville[j + 1] - greville, 0))
    jump <- kink + piece(as.numeric(seq_len(size) <= j))
    models <- c(models, list(
      list(prior = smooth, cell = j), list(prior = kink, cell = j - 1),
      list(prior = jump, cell = j - 1)
    ))
  }
  models <- Filter(function(m) m$cell >= 1 && m$cell < last, models)
  beyond <- smooth + piece(rep(1, size)) + piece(d$knots[last] - greville)
  share <- 0.5 * 0.9 / length(models)
  c(
    lapply(models, c, list(probability = share)),
    list(list(prior = beyond, cell = last, probability = 0.5 * 0.1))
  )
}

# Each model makes the contrasts of y multivariate normal given sigma^2.
dense_posterior <- function(x, y, lags, intervals, z = NULL) {
  d <- design(x, lags, intervals)
  n <- length(y)
  fixed <- cbind(rep(1, n), z)
  contrasts <- qr.Q(qr(fixed), complete = TRUE)[, -seq_len(ncol(fixed))]
  u <- crossprod(contrasts, d$u)
  y <- crossprod(contrasts, y)
  freedom <- length(y)
  gram <- crossprod(u) / n
  kappas <- ladder(gram, d$v)
  update <- function(model, share) {
    root <- chol(diag(freedom) + u %*% model$prior %*% t(u))
    white <- backsolve(root, y, transpose = TRUE)
    link <- backsolve(root, u %*% model$prior, transpose = TRUE)
    mean <- crossprod(link, white)
    covariance <- model$prior - crossprod(link)
    noise <- sum(white^2) / freedom
    list(
      cell = model$cell, mean = d$basis %*% mean,
      scale = sqrt(pmax(rowSums(d$basis %*% covariance * d$basis), 0) * noise),
      signal = sum((u %*% mean)^2) / noise + n * sum(gram * covariance),
      score = log(model$probability * share) - sum(log(diag(root))) -
        freedom / 2 * log(sum(white^2))
    )
  }
  fits <- list(update(list(prior = 0 * gram, cell = 0, probability = 0.5), 1))
  for (kappa in kappas) {
    models <- cutoff_models(d, gram, n, kappa)
    fits <- c(fits, lapply(models, update, 1 / length(kappas)))
  }
  field <- function(name) sapply(fits, `[[`, name)
  weights <- exp(field("score") - max(field("score")))
  weights <- weights / sum(weights)
  cells <- tapply(weights, field("cell"), sum)
  given <- weights * pmin(field("signal"), 100)
  edge <- function(probability, side) {
    cell <- which(cumsum(cells) >= probability)[1] - 1
    if (cell == 0) 0 else d$knots[min(cell + side, intervals + 1)]
  }
  c(
    list(
      probability = c(cells[1:intervals], sum(cells[intervals + 1:2])),
      p_effect = sum(cells[-1]), p_beyond = cells[intervals + 2],
      cutoff = edge(0.5, 1), interval = c(edge(0.025, 0), edge(0.975, 1)),
      average = drop(field("mean") %*% weights)
    ),
    mixture_band(given / sum(given), field("mean"), field("scale"), freedom)
  )
}

# A row of centres and scales is a mixture of t distributions, some of them
# a point mass at zero.
mixture_band <- function(weights, centres, scales, freedom) {
  slope <- drop(centres %*% weights)
  squares <- (centres - slope)^2 + scales^2 * freedom / (freedom - 2)
  se <- sqrt(drop(squares %*% weights))
  quantile_at <- function(l, probability) {
    excess <- function(value) {
      standard <- (value - centres[l, ]) / pmax(scales[l, ], 1e-300)
      sum(weights * pt(standard, freedom)) - probability
    }
    uniroot(excess, slope[l] + c(-7, 7) * se[l], tol = 1e-10 * se[l])$root
  }
  list(
    slope = slope, se = se,
    lower = sapply(seq_along(slope), quantile_at, 0.025),
    upper = sapply(seq_along(slope), quantile_at, 0.975)
  )
}

# A regression on the columns of x, with its plain covariance and one of the package sandwich.
# Row i lies in cluster i modulo 40. Like HC3, the other two take the residuals that rows
# would have if left out; "usual" is their default form.
sandwiches <- function(x, y, z, weights, family, kind, lag) {
  x <- matrix(x, nrow = length(y), byrow = TRUE)
  fit <- glm(y ~ z + x, family, weights = weights, control = list(epsilon = 1e-14))
  if (family == "gaussian") fit <- lm(y ~ z + x, weights = weights)
  left_out <- fit
  left_out$residuals <- fit$residuals / (1 - hatvalues(fit))
  cluster <- (seq_along(y) - 1) %% 40
  newey_west <- function(m) sandwich::NeweyWest(m, lag = lag, prewhite = FALSE)
  list(
    plain = vcov(fit),
    exact = switch(kind,
      rows = sandwich::vcovHC(fit, "HC3"),
      clusters = sandwich::vcovCL(left_out, cluster, type = "HC0"),
      time = newey_west(left_out)
    ),
    usual = switch(kind,
      rows = sandwich::vcovHC(fit),
      clusters = sandwich::vcovCL(fit, cluster),
      time = newey_west(fit)
    )
  )
}

# The lags that the rule of Andrews gives Bartlett's weights, for the residuals of a regression.
andrews_lags <- function(x, y, z, weights, family) {
  x <- matrix(x, nrow = length(y), byrow = TRUE)
  e <- residuals(glm(y ~ z + x, family, weights = weights), "pearson")
  rho <- cor(e[-1], e[-length(e)])
  list(lag = floor(1.1447 * (length(e) * (2 * rho / (1 - rho^2))^2)^(1 / 3)))
}

# Random intercepts for one factor, or for two that cross, by nlme's REML. The
# lags' effects are free. With counts it is MASS's penalised quasi-likelihood.
random_intercepts <- function(x, y, z, weights, first, second, crossed, family) {
  data <- data.frame(
    y, z, inverse = 1 / weights, first = factor(first), second = factor(second),
    all = factor(1), matrix(x, length(y), byrow = TRUE)
  )
  random <- ~ 1 | first
  if (crossed) {
    blocks <- list(nlme::pdIdent(~ first - 1), nlme::pdIdent(~ second - 1))
    random <- list(all = nlme::pdBlocked(blocks))
  }
  fixed <- y ~ z + X1 + X2 + X3
  fit <- if (family == "gaussian") {
    nlme::lme(fixed, data, random, weights = nlme::varFixed(~inverse))
  } else {
    MASS::glmmPQL(fixed, random, stats::quasipoisson, data, weights = weights, verbose = FALSE)
  }
  ratios <- diag(as.matrix(fit$modelStruct$reStruct[[1]]))
  list(
    estimate = nlme::fixef(fit), se = sqrt(diag(stats::vcov(fit))), sigma = fit$sigma,
    sd = fit$sigma * sqrt(ratios[unique(c(1, length(ratios)))]),
    intercepts = unlist(nlme::ranef(fit))
  )
}

# A negative binomial with free effects of three lags: by mgcv at a given shape,
# with a ridge on their differences, and by MASS with the shape estimated.
negative_binomial <- function(x, y, site, shape, penalty, absorbed) {
  x <- matrix(x, length(y), byrow = TRUE)
  formula <- if (absorbed) y ~ x + factor(site) else y ~ x
  fit <- mgcv::gam(
    formula, mgcv::negbin(shape), paraPen = list(x = list(crossprod(diff(diag(3))), sp = penalty)),
    control = list(epsilon = 1e-12)
  )
  list(
    slope = stats::coef(fit)[2:4], se = sqrt(diag(fit$Vp))[2:4], fitted = stats::fitted(fit),
    deviance = fit$deviance, loglik = sum(stats::dnbinom(y, shape, mu = fit$fitted, log = TRUE)),
    shape = MASS::glm.nb(formula)$theta
  )
}

# Forecasts of errors with a known autoregression, one step ahead and past their end.
arima_forecasts <- function(errors, known, phi, sigma, ahead) {
  errors[known == 0] <- NA
  fit <- stats::arima(
    errors, c(length(phi), 0, 0), include.mean = FALSE, fixed = phi, transform.pars = FALSE
  )
  later <- stats::predict(fit, ahead)
  list(mean = later$pred, se = later$se * sigma / sqrt(fit$sigma2))
}
