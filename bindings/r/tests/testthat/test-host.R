test_that("forked children and grandchildren fit after their parent has, 50 times over", {
  skip_unless_process_tests()
  result <- in_new_process({
    data <- simulate_curves(n = 60, points = 21)
    slopes <- function(...) slope(lagcut(data$x, data$y, threads = 2))
    parent <- slopes()
    children <- lapply(1:50, function(round) {
      slopes()
      parallel::mclapply(1:2, slopes, mc.cores = 2)
    })
    grandchildren <- parallel::mclapply(1:2, mc.cores = 2, function(child) {
      slopes()
      parallel::mclapply(1:2, slopes, mc.cores = 2)
    })
    list(parent = parent, forks = do.call(c, c(children, grandchildren)))
  })
  expect_identical(result$forks, rep(list(result$parent), 104))
})

test_that("Ctrl-C is R's usual interrupt, again and again, and the next fit works", {
  skip_unless_process_tests()
  # Left to finish, each of these fits would take far longer than the timeout.
  result <- in_new_process(timeout = 60, {
    data <- simulate_curves(n = 2000)
    before <- slope(lagcut(data$x, data$y))
    outcomes <- replicate(3, {
      system(sprintf("(sleep 0.3; kill -INT %d) &", Sys.getpid()))
      tryCatch(
        class(lagcut(data$x, data$y > 0, family = binomial, bootstrap = 50000)),
        interrupt = function(condition) "interrupt"
      )
    })
    list(outcomes = outcomes, same = identical(before, slope(lagcut(data$x, data$y))))
  })
  expect_equal(result, list(outcomes = rep("interrupt", 3), same = TRUE))
})

test_that("a fit leaves R's own handlers as they were", {
  skip_unless_process_tests()
  skip_if_not(file.exists("/proc/self/status"), "needs /proc")
  # R's handlers jump to the top level, which only a console survives.
  session <- function(first) {
    dir.create(folder <- tempfile())
    lines <- c(
      sprintf(".libPaths(%s); library(lagcut); setwd(%s)", deparse1(.libPaths()), deparse1(folder)),
      first,
      "status <- function() readLines('/proc/self/status')",
      "mask <- function() writeLines(grep('^SigBlk', status(), value = TRUE))",
      "p <- pipe('true', 'w'); Sys.sleep(0.3)",
      "say <- function(e) message('Sig handled: ', conditionMessage(e))",
      "try(withCallingHandlers({writeLines('x', p); flush(p)}, error = say), silent = TRUE)",
      "mask()",
      first,
      # all.names() does not check the stack, so R meets the overflow as a fault.
      "deep <- quote(x); for (i in 1:500000) deep <- call('f', deep)",
      "invisible(all.names(deep))",
      "rm(deep); mask()",
      "tools::pskill(Sys.getpid(), tools::SIGINT); Sys.sleep(5); message('Sig lost')",
      first,
      "tools::pskill(Sys.getpid(), tools::SIGUSR1); Sys.sleep(5); message('Sig lost')"
    )
    output <- suppressWarnings(system2(
      file.path(R.home("bin"), "R"), c("--vanilla", "--interactive", "--no-echo", "--no-readline"),
      input = c(lines, "q()"), stdout = TRUE, stderr = TRUE, env = "R_TESTS=", timeout = 60
    ))
    c(grep("^(Sig|Error)", output, value = TRUE), file.exists(file.path(folder, ".RData")))
  }
  before <- session("")
  expect_match(before, "segfault from C stack overflow", all = FALSE)
  expect_equal(session("invisible(lagcut(y ~ past(x), simulate_curves()))"), before)
})

test_that("R's profiler can run during fits, and while Go collects between them", {
  skip_unless_process_tests()
  expect_true(in_new_process(env = "GOGC=1", {
    data <- simulate_curves()
    Rprof(tempfile(), interval = 0.001)
    fits <- replicate(300, cutoff(lagcut(data$x, data$y)))
    Rprof(NULL)
    all(fits == fits[1])
  }))
})

test_that("fits and moments survive saveRDS() into a new process", {
  skip_on_os("windows")
  data <- curve_data()
  model <- y ~ past(x) + poly(load, 2) + site
  environment(model) <- globalenv()
  fit <- lagcut(model, data)
  result <- in_new_process(
    list(predict(fit, data), predict(lagcut(sums), data)),
    fit = fit, sums = moments(model, data), data = data
  )
  expect_equal(result, list(fitted(fit), fitted(fit)))
})

test_that("threads reaches every pass over the rows", {
  seen <- new.env()
  record <- bquote(assign(operation, options$threads, envir = .(seen)))
  suppressMessages(trace("call_engine", record, where = lagcut, print = FALSE))
  on.exit(suppressMessages(untrace("call_engine", where = lagcut)))
  data <- simulate_curves(points = 21)
  lagcut(data$x, data$y, threads = 1)
  expect_equal(mget(c("fit", "predict"), seen), list(fit = 1, predict = 1))
  expect_refusal(lagcut(data$x, data$y, threads = -1), "threads")
})

test_that("memory stays flat over 20,000 fits, failing ones included", {
  skip_unless_process_tests()
  skip_if_not(file.exists("/proc/self/status"), "needs /proc")
  growth <- in_new_process({
    data <- simulate_curves(n = 20, points = 6, snr = 50)
    gappy <- replace(data$x, 3, NA)
    resident_after <- function(rounds) {
      for (round in seq_len(rounds)) {
        suppressWarnings(lagcut(data$x, data$y, method = "spline", smoothing = 1e-4, threads = 1))
        tryCatch(lagcut(gappy, data$y), lagcut_input_error = identity)
      }
      gc()
      as.numeric(gsub("\\D", "", grep("^VmRSS", readLines("/proc/self/status"), value = TRUE)))
    }
    # The free space of the C heap rises once, after the first collections.
    resident_after(1000)
    warm <- resident_after(1000)
    resident_after(10000) - warm
  })
  # In kB: 250 bytes a fit, which is less than one stream or one model.
  expect_lt(growth, 5000)
})

test_that("a request past the limits is refused", {
  data <- simulate_curves(n = 20, points = 6)
  expect_refusal(lagcut(data$x, data$y, intervals = 1e8), "intervals")
  expect_refusal(lagcut(data$x, data$y, bootstrap = 1e9), "bootstrap")
  expect_refusal(simulate_curves(n = 1e12), "n ")
})

test_that("an engine that cannot be loaded is an error, not a crash", {
  skip_on_os("windows")
  message <- in_new_process(
    tryCatch(simulate_curves(), lagcut_io_error = conditionMessage),
    env = "LAGCUT_LIBRARY=/no/such/library"
  )
  expect_match(message, "cannot load.*/no/such/library")
})
