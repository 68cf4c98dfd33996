package relay

import (
	"context"
	"errors"
	"strings"
	"testing"
)

func never(Progress) bool { return false }

func TestPanicsBecomeErrors(t *testing.T) {
	for place, work := range map[string]func(context.Context, *Relay) error{
		"work":   func(context.Context, *Relay) error { panic("broken") },
		"errand": func(_ context.Context, r *Relay) error { return r.OnHost(func() error { panic("broken") }) },
	} {
		if err := Run(never, work); err == nil || !strings.Contains(err.Error(), "broken") {
			t.Errorf("a panic in the %s gives %v", place, err)
		}
	}
}

// The host has taken its interrupt by then, so a success would swallow it.
func TestCancellationWinsOverALateSuccess(t *testing.T) {
	want := Progress{"reading", 3, 4}
	err := Run(func(got Progress) bool { return got == want }, func(ctx context.Context, r *Relay) error {
		r.Report(want.Stage, want.Done, want.Total)
		<-ctx.Done()
		return r.OnHost(func() error { return nil })
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPollsWhileErrandsKeepComing(t *testing.T) {
	err := Run(func(Progress) bool { return true }, func(ctx context.Context, r *Relay) (err error) {
		for err == nil {
			err = r.OnHost(ctx.Err)
		}
		return err
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
