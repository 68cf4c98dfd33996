"""What is measured, beside what, and the target for each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    name: str
    script: str
    work: str
    peer: str
    # With a peer, one of these two: the least speed-up, or the most multiple of the peer's time.
    faster: float | None = None
    slower: float | None = None
    # The most that peak memory may rise: in MB during the first fit, or as a share of the peer's.
    extra_megabytes: float | None = None
    memory_growth: float | None = None
    peak_megabytes: float | None = None  # the most that the whole process may hold
    worker_megabytes: float | None = None  # the most that any worker of a cluster may hold
    threads: int = 1
    file: str = ""
    most_rounds: int = 1000
    # Where the peer is timed, if not in the same script.
    peer_script: str = ""
    # Whether both sides are held to their AVX2 kernels.
    avx2: bool = False
    # Whether it runs only when it is named, because its peer takes so long.
    on_request: bool = False


R, PYTHON = "workloads.R", "workloads.py"
GAM = "`mgcv::gam`, REML, k = 40"
SMALL = "Default fit with interval, n = {}, 101 lags"
LARGE = "Whole fit, 1,000,000 by 101, {} order"
GRAM = "NumPy's `X.T @ X` alone"

ROWS = (
    Row("fit-100", R, SMALL.format(100), GAM, faster=5),
    Row(
        "adaptive",
        R,
        "The same",
        '`gam` with an adaptive smoother (`bs = "ad"`)',
        faster=50,
        most_rounds=2,
    ),
    Row("even", R, 'The same with `profile="even"`', GAM, faster=8),
    Row("fit-500", R, SMALL.format(500), GAM, faster=8),
    Row(
        "odet",
        PYTHON,
        "The Odet, `max_lag` 150",
        'the same fit with `profile="even"`, `checks=False`',
        slower=4,
        file="odet.csv",
    ),
    Row(
        "surface",
        PYTHON,
        "Chicago's surface",
        "`gam` with `te(temp, lag, k = c(9, 10))` and the same covariates",
        faster=8,
        file="chicago.csv",
        most_rounds=2,
        peer_script=R,
    ),
    Row(
        "long-surface",
        PYTHON,
        "A Poisson surface of 100,000 rows, `trend` and `robust`",
        "`mgcv::bam(discrete = TRUE)` with the same `te` and trend",
        faster=1,
        on_request=True,
        most_rounds=1,
        peer_script=R,
    ),
    Row(
        "surface-threads",
        PYTHON,
        "A Poisson surface of 1,000,000 rows, `trend` and `robust`, two threads",
        "one thread",
        faster=1.6,
        threads=2,
        most_rounds=1,
    ),
    Row(
        "well",
        PYTHON,
        "A well's 644 readings on two histories, `max_lag` 1,000",
        "`max_lag` 730",
        slower=2.6,
        extra_megabytes=200,
        file="groundwater.csv",
        most_rounds=3,
    ),
    Row("curves", PYTHON, "50 curves", "5 curves", slower=40, extra_megabytes=200, most_rounds=3),
    Row("factor", PYTHON, 'A factor of 400 levels, `ar="auto"`', "", extra_megabytes=150),
    Row(
        "absorb",
        PYTHON,
        "100,000 absorbed groups of 50 rows",
        "the same fit without `absorb`",
        slower=3,
        most_rounds=3,
    ),
    Row(
        "additive",
        PYTHON,
        "100,000 absorbed units crossed with 50 periods",
        "the units alone",
        slower=3,
        most_rounds=3,
    ),
    Row(
        "levels",
        PYTHON,
        "1,000 levels of `by`, 300 rows each",
        "100 levels",
        slower=12,
        peak_megabytes=300,
        most_rounds=2,
    ),
    Row(
        "levels-gam",
        R,
        "12 levels of `by`, 300 rows each",
        "`mgcv::gam`, REML, with a curve for each",
        faster=10,
        most_rounds=1,
    ),
    Row(
        "bootstrap",
        R,
        "1,000 bootstrap replicates on the truck data",
        "one such `gam` fit, n = 100",
        slower=30,
        file="truck.csv",
    ),
    Row("c-order", PYTHON, LARGE.format("C"), GRAM, slower=0.8, extra_megabytes=100),
    Row("c-avx2", PYTHON, "The same, both on AVX2", GRAM, slower=1, avx2=True, most_rounds=3),
    Row("f-order", PYTHON, LARGE.format("Fortran"), GRAM, slower=1, extra_megabytes=100),
    Row("f-avx2", PYTHON, "The same, both on AVX2", GRAM, slower=1, avx2=True, most_rounds=3),
    Row("c-threads", PYTHON, "Two threads, C order", "one thread", faster=1.6, threads=2),
    Row("f-threads", PYTHON, "Two threads, Fortran order", "one thread", faster=1.6, threads=2),
    Row(
        "series",
        PYTHON,
        'Series of 5,000,000 points, `max_lag` 200, `ar="auto"`',
        "`X.T @ X` on the lag matrix, in chunks",
        faster=5,
        extra_megabytes=200,
        most_rounds=3,
    ),
    Row(
        "stream",
        PYTHON,
        "Stream of 20,000,000 rows, 101 lags",
        "stream of 2,000,000",
        slower=11,
        memory_growth=0.1,
        most_rounds=3,
    ),
    Row(
        "panel",
        "cluster.py",
        "Poisson panel of 20,000,000 rows in Parquet, `absorb` and `trend`, on two Dask workers",
        "2,000,000 rows",
        slower=12,
        worker_megabytes=1000,
        threads=2,
        most_rounds=1,
    ),
    Row("lags", PYTHON, "1,000 rows, 10,000 lags", "1,000 rows, 1,000 lags", slower=10),
    Row(
        "chicago",
        R,
        "Chicago deaths, quasi-Poisson, `max_lag` 30",
        "`mgcv::gam`, REML, same terms",
        faster=5,
        file="chicago.csv",
        most_rounds=2,
    ),
)
