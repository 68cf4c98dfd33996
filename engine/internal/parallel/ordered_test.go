package parallel_test

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"testing"

	"lagcut/engine/internal/parallel"
)

func TestInOrderFinishesEachSlotBeforeItIsReused(t *testing.T) {
	for _, threads := range []int{0, 1, 2, 7} {
		for _, window := range []int{1, 3, 20} {
			for _, n := range []int{0, 1, 200} {
				slots, finished := make([]int, window), 0
				err := parallel.InOrder(t.Context(), threads, n, window, func(i int) error {
					slots[i%window] = i
					for range i % 5 {
						runtime.Gosched()
					}
					return nil
				}, func(i int) error {
					if i != finished || slots[i%window] != i {
						t.Errorf("finish %d came for %d, whose slot held %d", finished, i, slots[i%window])
					}
					finished++
					return nil
				})
				if err != nil || finished != n {
					t.Errorf("%d threads and a window of %d finished %d of %d: %v", threads, window, finished, n, err)
				}
			}
		}
	}
}

func TestInOrderEndsWhenEitherStageFails(t *testing.T) {
	for range 50 {
		for _, want := range []string{"refused", "broken", "canceled"} {
			for failing := range 2 {
				ctx, cancel := context.WithCancel(t.Context())
				stage := func(number int) func(int) error {
					return func(i int) error {
						switch {
						case number != failing || i != 10:
						case want == "refused":
							return errors.New(want)
						case want == "broken":
							panic(want)
						default:
							cancel()
						}
						return nil
					}
				}
				if err := parallel.InOrder(ctx, 4, 100, 3, stage(0), stage(1)); err == nil || !strings.Contains(err.Error(), want) {
					t.Fatalf("stage %d gave %v, want %q", failing, err, want)
				}
				cancel()
			}
		}
	}
}
