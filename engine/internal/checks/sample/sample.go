// Package sample stands in for a fit: a least-squares regression on a bounded number of its
// rows, at its weights and errors, in which each history takes a few columns. A check adds
// columns to it, and sees whether they earn their place and what they change.
package sample

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/checks/regress"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/rows"
)

// Model is the regression on the sample.
type Model struct {
	*rows.Sample
	*regress.Regression
	Histories []*History
	Errors    []float64         // the residuals of the fit itself, whitened
	Patterns  []*regress.Column // that the fit was found to lack

	filter *rows.ColumnFilter
}

// Draw picks some of a count of rows, with as many later steps of each series as Leads asks for.
func Draw(ctx context.Context, data rows.Data, count int) (*rows.Sample, error) {
	const (
		mostRows   = 4096
		mostValues = 1 << 17 // of curves, whose windows do not overlap
		fewestRows = 256     // however wide the curves
	)
	values, after := 1, 0
	for _, c := range data.Layout.Curves {
		if after = max(after, max(c.First, 0)+Leads(&c)); !c.Series {
			values += len(c.Lags)
		}
	}
	return data.Sample(ctx, count, max(fewestRows, min(mostRows, mostValues/values)), after)
}

// Leads returns how many coming steps of a curve a sample holds.
func Leads(c *layout.Curve) int {
	const fewest, most = 4, 64
	if !c.Series {
		return 0
	}
	return max(fewest, min(len(c.Lags)/2, most))
}

// New returns the model of some rows under an estimate's predictor, or nil if they are too few
// to show anything.
func New(ctx context.Context, e *estimate.Estimate, final *rows.Predictor, picked *rows.Sample) *Model {
	m, l := &Model{Sample: picked}, e.Layout
	if m.Count < regress.LeastFreedom {
		return nil
	}
	working, err := m.Residuals(ctx, &e.Settings, *final)
	if err != nil {
		return nil
	}
	m.filter = m.Filter(e.Errors.Whitening(nil), working.Weights)
	described := regress.Rows{
		Level: m.filter.Apply(slices.Repeat([]float64{1}, m.Count)), LeastNoise: e.Settings.Family.Dispersion(),
		Serial: l.HasSeries() || l.Time != "" || l.Group != "" || e.Settings.AR != 0,
	}
	if e.Settings.Frequency() {
		described.Counts = rows.Column(picked, func(b *rows.Block) []float64 { return b.Weights })
	}
	m.Regression = regress.New(described, m.Sets, m.whiteCovariates(e))
	m.Errors = m.filter.Apply(working.Response)
	m.Absorb(m.Errors)

	response, effects := slices.Clone(m.Errors), final.Effects
	for curve, c := range l.Curves {
		h := m.newHistory(e, final, curve, effects[:len(c.Lags)])
		m.Histories, effects = append(m.Histories, h), effects[len(c.Lags):]
		floats.Add(response, m.Values(h.fitted))
	}
	m.Response = m.Column(response)
	if f := m.Fit(m.Effects(nil)); f.Freedom < regress.LeastFreedom || !(f.Square > 0) || !kernel.Finite(f.Square) {
		return nil
	}
	return m
}

// whiteCovariates returns the covariates' columns, whitened. Those with zeros are not
// Centred, so that the columns of a trend or of sorted levels stay short.
func (m *Model) whiteCovariates(e *estimate.Estimate) [][]float64 {
	const mostCovariates = 128 // leaving the others out only makes a test more cautious
	keys := lists.Pick(e.Sums.Keys, e.Regression.Kept)
	columns := m.Covariates(keys[:min(len(keys), mostCovariates, m.Count/2)])
	// The fit learns only from what crossed intercepts leave of a history, so the checks must look there.
	const mostLevels = 256
	columns = append(columns, m.Covariates(m.CrossedLevels(min(mostLevels, m.Count/2-len(columns))))...)
	for i, values := range columns {
		if !slices.Contains(values, 0) {
			Centre(values)
		}
		columns[i] = m.filter.Apply(values)
	}
	return columns
}

// Whiten makes a column of values that are like a covariate's. It may overwrite them.
func (m *Model) Whiten(values []float64) *regress.Column { return m.Column(m.filter.Apply(values)) }

// Effects returns the columns of every history but one, which may be nil.
func (m *Model) Effects(except *History) []*regress.Column {
	var columns []*regress.Column
	for _, h := range m.Histories {
		if h != except {
			columns = append(columns, h.Whole()...)
		}
	}
	return columns
}

// Centre takes their mean from the finite values, and sets the others to 0.
func Centre(values []float64) {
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
