// Package relay runs the engine on a goroutine of its own, while the host's
// thread does what only it may do: read the stream and poll the monitor.
package relay

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"time"
)

const pollInterval = 50 * time.Millisecond

// Progress is the engine's latest report. Total is 0 when it is unknown.
type Progress struct {
	Stage       string
	Done, Total float64
}

// Relay is the work's way back to the host's thread.
type Relay struct {
	errands  chan func()
	finished chan struct{}

	mutex    sync.Mutex
	progress Progress
}

// Run runs work and returns when it has ended. Meanwhile it serves OnHost and
// calls poll, both on the calling goroutine. Once poll returns true, work's
// context is cancelled and Run returns context.Canceled whatever work does, as
// the host has by then taken its interrupt. A panic in work becomes an error.
func Run(poll func(Progress) (cancel bool), work func(context.Context, *Relay) error) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	r := &Relay{errands: make(chan func()), finished: make(chan struct{}, 1)}
	result := make(chan error, 1)
	go func() {
		growStack(0)
		result <- Guard(func() error { return work(ctx, r) })
	}()

	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	for {
		select {
		case errand := <-r.errands:
			errand()
			r.finished <- struct{}{}
		case <-ticker.C:
			if ctx.Err() == nil && poll(r.latest()) {
				cancel()
			}
		case err := <-result:
			if ctx.Err() != nil {
				return ctx.Err()
			}
			return err
		}
	}
}

// growStack moves a new goroutine to a stack that holds a whole fit, while it
// has no frames to copy. Left to itself it would move several times, deep in the work.
//
//go:noinline
func growStack(i int) byte {
	var frame [24 << 10]byte
	return frame[i]
}

// OnHost runs errand on the goroutine that called Run, and waits for it. Only
// one goroutine may call it at a time.
func (r *Relay) OnHost(errand func() error) (err error) {
	r.errands <- func() { err = Guard(errand) }
	<-r.finished
	return err
}

// Report records progress for the next poll. Any goroutine may call it.
func (r *Relay) Report(stage string, done, total float64) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.progress = Progress{stage, done, total}
}

func (r *Relay) latest() Progress {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.progress
}

// Guard calls f and returns a panic as an error.
func Guard(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error in lagcut: %v\n%s", cause, debug.Stack())
		}
	}()
	return f()
}
