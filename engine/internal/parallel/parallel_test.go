package parallel

import (
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
)

func TestAtMostThreadsBodiesRunAtOnce(t *testing.T) {
	for threads := 1; threads <= 4; threads++ {
		var running, calls atomic.Int64
		err := For(t.Context(), threads, 2000, func(worker, _ int) error {
			calls.Add(1)
			now := int(running.Add(1))
			defer running.Add(-1)
			if runtime.Gosched(); now > threads || worker >= threads {
				return fmt.Errorf("worker %d is one of %d running", worker, now)
			}
			return nil
		})
		if err != nil || calls.Load() != 2000 {
			t.Errorf("%d threads: %d calls, %v", threads, calls.Load(), err)
		}
	}
}

func TestAPanicInAnyWorkerIsTheLowestIndexsError(t *testing.T) {
	err := For(t.Context(), 4, 1000, func(_, i int) error {
		if runtime.Gosched(); i >= 500 {
			panic(i)
		}
		return nil
	})
	if err == nil || !strings.HasSuffix(err.Error(), ": 500") {
		t.Error(err)
	}
}
