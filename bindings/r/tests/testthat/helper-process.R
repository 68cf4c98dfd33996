skip_unless_process_tests <- function() {
  testthat::skip_on_os("windows")
  testthat::skip_if(nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_")), "too slow for R CMD check")
}

# Evaluates code in a new R process, where a hang or a crash fails one test and not the run.
in_new_process <- function(code, ..., env = character(), timeout = 300) {
  files <- tempfile(c("job", "result", "log"))
  on.exit(unlink(files))
  saveRDS(list(code = substitute(code), values = list(...), libraries = .libPaths()), files[1])
  script <- paste(
    "files <- commandArgs(TRUE); job <- readRDS(files[1]); .libPaths(job$libraries);",
    "library(lagcut); saveRDS(eval(job$code, job$values), files[2])"
  )
  status <- system2(
    file.path(R.home("bin"), "Rscript"), shQuote(c("-e", script, files[1:2])),
    stdout = files[3], stderr = files[3], env = c("R_TESTS=", env), timeout = timeout
  )
  if (status != 0) stop(paste(c("status", status, readLines(files[3])), collapse = "\n"))
  readRDS(files[2])
}
