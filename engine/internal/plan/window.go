package plan

import (
	"cmp"
	"math"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
)

// setWindow gives a series its lags.
func setWindow(c *option.Curve, curve *layout.Curve, l *layout.Layout) error {
	clock := l.Clock
	last, err := clock.Steps("max_lag", *c.MaxLag)
	if err != nil {
		return err
	}
	nearest := *cmp.Or(c.MinLag, &option.Span{})
	first, err := clock.Steps("min_lag", nearest)
	if err != nil {
		return err
	}
	switch first, last = math.Ceil(first), math.Floor(last); {
	case last >= MostLags:
		return fault.Input("max_lag must be under %d steps, not %v, which is %s steps", MostLags, *c.MaxLag, text.Number(last))
	case last <= first:
		return fault.Input("max_lag must be at least one step (%v) above min_lag (%v), not %v", clock, nearest, *c.MaxLag)
	case first == 0 && curve.Columns[0] == l.Response:
		return fault.Input("%s is the response, which at lag 0 explains itself; pass a min_lag of at least one step (%v)", curve.Label(), clock)
	}
	curve.First, curve.Last, curve.Unit = int(first), int(last), cmp.Or(curve.Unit, clock.Unit(l.Time))
	for step := first; step <= last; step++ {
		curve.Lags = append(curve.Lags, step*clock.Spacing())
	}
	return CheckLags(curve.Lags, true)
}
