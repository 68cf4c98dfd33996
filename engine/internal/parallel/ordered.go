package parallel

import (
	"context"
	"sync"
	"sync/atomic"
)

// InOrder calls body(i) for i = 0 … n−1 on at most threads goroutines, and then
// finish(i), one at a time and in order. Body(i) starts only after finish(i−window),
// so the two may share the slot i%window. No worker waits for another until it is
// that far ahead. A panic becomes an error.
func InOrder(ctx context.Context, threads, n, window int, body, finish func(i int) error) error {
	var (
		next     atomic.Int64
		mutex    sync.Mutex
		finished int
		ready    = make([]bool, window)
		taken    = make(chan struct{}, window) // a token for each slot in use
	)
	step := func(_, i int) error {
		if err := body(i); err != nil {
			return err
		}
		mutex.Lock()
		defer mutex.Unlock()
		for ready[i%window] = true; ready[finished%window]; finished++ {
			ready[finished%window] = false
			if err := finish(finished); err != nil {
				return err
			}
			<-taken
		}
		return nil
	}
	going, fail := context.WithCancel(ctx)
	defer fail()
	return For(ctx, threads, min(max(threads, 1), n), func(worker, _ int) error {
		for {
			select {
			case taken <- struct{}{}:
			case <-going.Done():
				return ctx.Err()
			}
			i := int(next.Add(1)) - 1
			if i >= n {
				<-taken
				return nil
			}
			if err := guard(ctx, step, worker, i); err != nil {
				fail()
				return err
			}
		}
	})
}
