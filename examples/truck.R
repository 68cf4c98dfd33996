# How long does a truck's acceleration affect its emissions?
#
#   Rscript truck.R truck.csv
#
# The file has the column pm, then the acceleration at each lag, named in seconds.
library(lagcut)

path <- commandArgs(trailingOnly = TRUE)
if (length(path) != 1L) stop("usage: Rscript truck.R truck.csv", call. = FALSE)

truck <- read.csv(path, check.names = FALSE)
acceleration <- truck[names(truck) != "pm"]
fit <- lagcut(acceleration, truck$pm, unit = "s")

interval <- confint(fit, "cutoff")
cat(sprintf("cutoff %g s, 95%% interval %g to %g s\n", cutoff(fit), interval[1L], interval[2L]))
