package checks

import (
	"cmp"
	"context"
	"slices"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// Shared returns the factors by which rows may share their errors. Whether they do is for the
// evidence to say.
func Shared(ctx context.Context, r *Rows) (factors []layout.Covariate, err error) {
	const suggestive = 2.5
	l := r.Layout
	for curve, c := range l.Curves {
		if c.Series {
			continue
		}
		picked, err := r.sample(ctx)
		if err != nil {
			return nil, err
		}
		if repeats(picked, curve, r.Sums.Lagged.Count()) {
			factors = append(factors, layout.Covariate{Name: c.Name, Shared: layout.History, Categorical: true, Random: true, Absorbs: []string{}})
		}
	}
	if l.Group == "" || !r.InTime() || slices.ContainsFunc(l.Covariates, func(c layout.Covariate) bool { return !c.Random && slices.Contains(c.Absorbs, l.Time) }) {
		return factors, nil
	}
	coefficients, intercept := r.Residual(r.Effects)
	shocks, err := r.Errors.Shocks(ctx, coefficients, intercept)
	if err == nil && shocks.Deviate() > suggestive {
		factors = append(factors, layout.Covariate{Name: cmp.Or(l.Time, "time"), Shared: layout.Times, Categorical: true, Random: true, Absorbs: []string{}})
	}
	return factors, err
}

// repeats reports whether a row's history is apt to stand in other rows too, of all that there
// are. The commonest history does not count, as it is often that of no exposure. Nor do copies of
// a row, response and all, which stand for a frequency.
func repeats(picked *rows.Sample, curve, all int) bool {
	const apt = 0.2 // other rows, on average
	type row struct {
		history  int64
		response float64
	}
	histories, responses := picked.Fingerprints(curve), rows.Column(picked, func(b *rows.Block) []float64 { return b.Y })
	counts := make(map[int64]int, len(histories))
	for _, history := range histories {
		counts[history]++
	}
	if len(counts) == len(histories) {
		return false
	}
	commonest := slices.MaxFunc(histories, func(a, b int64) int { return cmp.Compare(counts[a], counts[b]) })
	copies, others := map[row]int{}, 0
	for i, history := range histories {
		copies[row{history, responses[i]}]++
	}
	for own, count := range copies {
		if own.history != commonest {
			others += count * (counts[own.history] - count)
		}
	}
	return float64(others)*float64(all) > apt*float64(picked.Count)*float64(picked.Count)
}

// unshared warns where such a factor could not be tried.
func unshared(_ context.Context, s *Subject) error {
	_, whole := s.Rows.Data.Reach()
	for _, c := range s.Rows.Unshared {
		finding, remedy := "the series' errors go together at each time", "absorb the time, if the histories differ between the series"
		if c.Shared == layout.History {
			finding, remedy = "many rows have the same history of "+text.Quote(c.Name)+", and may share their errors", "average the rows of each history"
		}
		if !whole {
			remedy = "pass robust=true, which holds all rows"
		}
		s.warn("shared_errors", "%s, so intervals can be far too narrow, and the data are too large to allow for it as they are; %s", finding, remedy)
	}
	return nil
}
