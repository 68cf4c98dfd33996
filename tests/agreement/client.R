# Drives the R package from the command line, as client.c drives the C interface.
#
#   Rscript client.R fit DATA.csv CODE MODEL          CODE makes a fit from the data frame `data`
#   Rscript client.R predict DATA.csv CODE MODEL      CODE makes the new data from `data`
#   Rscript client.R timing MODEL                     with an 80% reach and 90% intervals
#   Rscript client.R figures DATA.csv CODE FOLDER KIND...   writes the marks to FOLDER/KIND.csv
#   Rscript client.R evaluate DATA.csv CODE           CODE makes a named list of numbers
#   Rscript client.R simulate CODE
#   Rscript client.R example NAME                     text becomes the sums of its bytes
#
# Each line of output is a name and its numbers. A failure prints "error" and the message.
library(lagcut)

arguments <- commandArgs(trailingOnly = TRUE)

report <- function(name, values) {
  values[is.na(values)] <- NaN
  writeLines(paste(c(name, sprintf("%.17g", values)), collapse = " "))
}

evaluate <- function() eval(str2lang(arguments[3L]), list(data = read.csv(arguments[2L])))

commands <- list(
  fit = function() {
    fit <- evaluate()
    write_lagcut(fit, arguments[4L])
    report("cutoff", cutoff(fit))
    report("lower", confint(fit, "cutoff")[, 1L])
    report("upper", confint(fit, "cutoff")[, 2L])
    report("slope", unlist(slope(fit)))
  },
  timing = function() {
    table <- lagcut_table(read_lagcut(arguments[2L]), "timing", share = 0.8, level = 0.9)
    for (name in c("share", "estimate", "lower", "upper")) report(name, table[[name]])
  },
  predict = function() report("prediction", predict(read_lagcut(arguments[4L]), evaluate())),
  evaluate = function() {
    results <- evaluate()
    for (name in names(results)) report(name, results[[name]])
  },
  figures = function() {
    data <- read.csv(arguments[2L])
    fit <- eval(str2lang(arguments[3L]))
    for (kind in arguments[-(1:4)]) {
      marks <- lagcut:::figure_marks(fit, kind)
      write.csv(marks, file.path(arguments[4L], paste0(kind, ".csv")), row.names = FALSE)
    }
  },
  example = function() {
    table <- lagcut_example(arguments[2L])
    stopifnot(is.data.frame(table), inherits(table$date, "Date"))
    byte_sums <- function(text) vapply(text, function(word) sum(utf8ToInt(word)), 0)
    for (name in names(table)) {
      column <- table[[name]]
      report(name, if (is.character(column)) byte_sums(column) else as.double(column))
    }
  },
  simulate = function() {
    simulated <- eval(str2lang(arguments[2L]))
    for (name in names(simulated)) report(name, simulated[[name]])
  }
)

tryCatch(commands[[arguments[1L]]](), lagcut_error = function(condition) {
  writeLines(paste("error", conditionMessage(condition)))
})
