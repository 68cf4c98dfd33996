// Package parallel runs loops on several threads. It is the only place where
// the engine starts workers, so no panic can escape on one.
package parallel

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
)

// For calls body(worker, i) for i = 0 … n−1 on at most threads goroutines, the
// caller's among them; worker is below max(threads, 1). Indices are handed out
// in order, and the error returned is that of the lowest one that failed, so
// it does not depend on the number of threads. A panic becomes an error.
func For(ctx context.Context, threads, n int, body func(worker, i int) error) error {
	var (
		next     atomic.Int64
		mutex    sync.Mutex
		failedAt = n
		failure  error
		running  sync.WaitGroup
	)
	work := func(worker int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			if err := guard(ctx, body, worker, i); err != nil {
				next.Store(int64(n))
				mutex.Lock()
				if i < failedAt {
					failedAt, failure = i, err
				}
				mutex.Unlock()
			}
		}
	}
	for worker := 1; worker < min(threads, n); worker++ {
		running.Add(1)
		go func() {
			defer running.Done()
			work(worker)
		}()
	}
	work(0)
	running.Wait()
	return failure
}

func guard(ctx context.Context, body func(worker, i int) error, worker, i int) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	if err := ctx.Err(); err != nil {
		return err
	}
	return body(worker, i)
}
