package plan

import (
	"cmp"
	"math"
	"strings"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// setWindow gives a series its lags.
func setWindow(c *option.Curve, curve *layout.Curve, l *layout.Layout) (err error) {
	clock := l.Clock
	if curve.First, curve.Last, err = Window(clock, c.MinLag, *c.MaxLag); err != nil {
		return err
	}
	if curve.First <= 0 && curve.Last >= 0 && curve.Columns[0] == l.Response {
		return fault.Input("%s is the response, which at lag 0 explains itself; pass a min_lag of at least one step (%v)", curve.Label(), clock)
	}
	curve.Unit = cmp.Or(curve.Unit, clock.Unit(l.Time))
	for step := curve.First; step <= curve.Last; step++ {
		curve.Lags = append(curve.Lags, float64(step)*clock.Spacing())
	}
	return CheckLags(curve.Lags, true)
}

// Window returns the nearest and the farthest lag in steps. Negative lags are leads.
func Window(clock series.Clock, minLag *option.Span, maxLag option.Span) (int, int, error) {
	nearest := *cmp.Or(minLag, &option.Span{})
	last, lastErr := signedSteps(clock, "max_lag", maxLag)
	first, firstErr := signedSteps(clock, "min_lag", nearest)
	if err := cmp.Or(lastErr, firstErr); err != nil {
		return 0, 0, err
	}
	switch first, last = math.Ceil(first), math.Floor(last); {
	case last >= MostLags:
		return 0, 0, fault.Input("max_lag must be under %d steps, not %v, which is %s steps", MostLags, maxLag, text.Number(last))
	case last <= first:
		return 0, 0, fault.Input("max_lag must be at least one step (%v) above min_lag (%v), not %v", clock, nearest, maxLag)
	case max(last, 0)-first >= MostLags:
		return 0, 0, fault.Input("min_lag must be under %d steps from max_lag and from 0, not %v, which is %s steps", MostLags, nearest, text.Number(first))
	}
	return int(first), int(last), nil
}

// signedSteps reads a minus before a duration as the sign of all its parts.
func signedSteps(clock series.Clock, name string, s option.Span) (float64, error) {
	length, negative := strings.CutPrefix(strings.TrimSpace(s.Duration), "-")
	if s.Number < 0 || negative && length != "" {
		if steps, err := clock.Steps(name, option.Span{Number: -s.Number, Duration: length}); err == nil {
			return -steps, nil
		}
	}
	return clock.Steps(name, s)
}
