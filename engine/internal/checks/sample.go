package checks

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/rows"
)

// sample stands in for a fit: a least-squares regression on a bounded number of its rows,
// at its weights and errors, in which each history takes a few columns. A check adds
// columns to it, and sees whether they earn their place and what they change.
type sample struct {
	*rows.Sample
	*regression
	filter    *rows.Filter
	histories []*history
	residuals []float64    // of the fit itself, whitened
	patterns  []*regressor // that the fit was found to lack
}

const (
	mostRows       = 4096
	mostValues     = 1 << 17 // of curves, whose windows do not overlap
	fewestRows     = 256     // however wide the curves
	mostCovariates = 128     // leaving the others out only makes a test more cautious
	leastFreedom   = 12
)

// ofSample runs checks on a sample of the rows, if there are enough to show anything.
func ofSample(looks ...func(*Subject, *sample)) check {
	return ofRows(func(ctx context.Context, s *Subject) error {
		// Rows out of order look like leads, and a wild value like a bend.
		if s.warned("order") || s.warned("outlier") {
			return nil
		}
		picked, err := s.sample(ctx)
		if err != nil {
			return err
		}
		m := newSample(ctx, s, picked)
		for _, look := range looks {
			if m != nil && ctx.Err() == nil {
				look(s, m)
			}
		}
		return ctx.Err()
	})
}

// sample returns the rows that the checks share.
func (s *Subject) sample(ctx context.Context) (_ *rows.Sample, err error) {
	values, after := 1, 0
	for i, c := range s.Layout.Curves {
		if after = max(after, max(c.First, 0)+leadCount(&s.Layout.Curves[i])); !c.Series {
			values += len(c.Lags)
		}
	}
	if r := s.Rows; r.sample == nil {
		r.sample, err = r.Data.Sample(ctx, r.Sums.Lagged.Count(), max(fewestRows, min(mostRows, mostValues/values)), after)
	}
	return s.Rows.sample, err
}

func newSample(ctx context.Context, s *Subject, picked *rows.Sample) *sample {
	m := &sample{Sample: picked}
	if m.Count < leastFreedom {
		return nil
	}
	working, err := m.Residuals(ctx, s.Settings.Family, *s.Rows.Final)
	if err != nil {
		return nil
	}
	m.filter = m.Filter(s.Rows.Errors.Whitening(nil), working.Weights)
	model := setting{level: m.filter.Apply(slices.Repeat([]float64{1}, m.Count)), floor: s.Settings.Family.Dispersion()}
	model.serial = s.Layout.HasSeries() || s.Layout.Time != "" || s.Layout.Group != "" || s.Settings.AR != 0
	if s.Settings.Frequency() {
		model.counts = rows.Column(m.Sample, func(b *rows.Block) []float64 { return b.Weights })
	}
	m.regression = newRegression(model, m.Sets, m.whiteCovariates(s))
	m.residuals = m.filter.Apply(working.Response)
	m.absorb(m.residuals)

	response, effects := slices.Clone(m.residuals), s.Rows.Final.Effects
	for curve, c := range s.Layout.Curves {
		h := m.newHistory(s, curve, effects[:len(c.Lags)])
		m.histories, effects = append(m.histories, h), effects[len(c.Lags):]
		kernel.Axpy(1, h.signal.values, response[h.signal.from:])
	}
	m.response = m.regressor(response)
	if f := m.fit(m.effects(nil)); f.freedom < leastFreedom || !(f.square > 0) || !kernel.Finite(f.square) {
		return nil
	}
	return m
}

// whiteCovariates returns the covariates' columns, whitened. Those with zeros are not
// centred, so that the columns of a trend or of sorted levels stay short.
func (m *sample) whiteCovariates(s *Subject) [][]float64 {
	keys := lists.Pick(s.Rows.Sums.Keys, s.Rows.Regression.Kept)
	columns := m.Covariates(keys[:min(len(keys), mostCovariates, m.Count/2)])
	for i, values := range columns {
		if !slices.Contains(values, 0) {
			centre(values)
		}
		columns[i] = m.filter.Apply(values)
	}
	return columns
}

// whiten makes a column of values that are like a covariate's. It may overwrite them.
func (m *sample) whiten(values []float64) *regressor { return m.regressor(m.filter.Apply(values)) }

// effects returns the columns of every history but one, which may be nil.
func (m *sample) effects(except *history) []*regressor {
	var columns []*regressor
	for _, h := range m.histories {
		if h != except {
			columns = append(columns, h.columns()...)
		}
	}
	return columns
}

// centre takes their mean from the finite values, and sets the others to 0.
func centre(values []float64) {
	sum, count := 0.0, 0.0
	for _, v := range values {
		if kernel.Finite(v) {
			sum, count = sum+v, count+1
		}
	}
	mean := sum / math.Max(count, 1)
	for i, v := range values {
		if values[i] = v - mean; !kernel.Finite(v) {
			values[i] = 0
		}
	}
}
