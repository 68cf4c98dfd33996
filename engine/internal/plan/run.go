package plan

import (
	"os"
	"strconv"
	"strings"

	"lagcut/engine/internal/option"
)

// Threads returns the threads that a call may use.
func Threads(r option.Run) int {
	if r.Threads > 0 {
		return r.Threads
	}
	return UsableThreads(os.Getenv)
}

// Progress tells the host how far a stage has come.
func Progress(r option.Run, stage string, done, total int) {
	if r.Report != nil {
		r.Report(stage, float64(done), float64(total))
	}
}

// UsableThreads returns the default number of threads: the cores that this
// thread may run on, at most OMP_NUM_THREADS, and at most two under R CMD check.
func UsableThreads(getenv func(string) string) int {
	threads := usableCores()
	outermost, _, _ := strings.Cut(getenv("OMP_NUM_THREADS"), ",")
	if limit, err := strconv.Atoi(strings.TrimSpace(outermost)); err == nil && limit > 0 {
		threads = min(threads, limit)
	}
	if check := strings.ToLower(getenv("_R_CHECK_LIMIT_CORES_")); check != "" && check != "false" {
		threads = min(threads, 2)
	}
	return max(1, min(threads, 1024))
}
