package engine

import (
	"os"
	"strconv"
	"strings"
)

// Run says how a call runs. It never changes the result.
type Run struct {
	Threads int `json:"threads" range:"[1,1024]"`
	// Progress is the user's wish for a progress bar, which the host draws.
	Progress *bool `json:"progress"`
	// Report, if not nil, hears of progress, from any goroutine. A total of 0
	// is unknown.
	Report func(stage string, done, total float64) `json:"-"`
}

func (r Run) threads() int {
	if r.Threads > 0 {
		return r.Threads
	}
	return UsableThreads(os.Getenv)
}

func (r Run) report(stage string, done, total int) {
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
