package checks

import (
	"slices"

	"lagcut/engine/internal/kernel"
)

// fit is a least-squares fit to columns in some order.
type fit struct {
	of      *regression
	columns []*regressor // those that add something to the ones before
	factor  *kernel.Factor
	scores  []float64 // the response's part along each column, given the ones before
	square  float64   // of the residuals
	freedom float64
}

func (r *regression) fit(columns []*regressor) *fit {
	return (&fit{of: r, square: r.product(r.response, r.response), freedom: r.freedom}).with(columns)
}

// with returns the fit to further columns.
func (f *fit) with(columns []*regressor) *fit {
	g, r := *f, f.of
	g.columns, g.scores, g.factor = slices.Clip(f.columns), slices.Clip(f.scores), kernel.NewFactor(len(f.columns)+len(columns)+1)
	if len(f.columns) > 0 {
		g.factor.CopyFrom(f.factor, len(f.columns))
	}
	border := make([]float64, g.factor.Capacity())
	for _, c := range columns {
		own, n := r.product(c, c), len(g.columns)
		for j, earlier := range g.columns {
			border[j] = r.product(c, earlier)
		}
		if !(own > aliased*c.square) || !g.factor.Append(border[:n], own, aliased*c.square/own) {
			continue
		}
		score := r.product(c, r.response)
		for j, earlier := range g.scores {
			score -= g.factor.At(j, n) * earlier
		}
		score *= g.factor.Reciprocal(n)
		g.columns, g.scores, g.square, g.freedom = append(g.columns, c), append(g.scores, score), g.square-score*score, g.freedom-1
	}
	return &g
}

// noise returns the variance of the noise, which an exact fit keeps above rounding error.
func (f *fit) noise() float64 {
	return max(max(f.square, 1e-10*f.of.response.square)/max(f.freedom, 1), f.of.floor)
}

// spread lays the coefficients of the fit's columns out over some others, with 0 for
// those that it lacks.
func (f *fit) spread(coefficients []float64, over []*regressor) []float64 {
	all := make([]float64, len(over))
	for i, c := range over {
		if at := slices.Index(f.columns, c); at >= 0 {
			all[i] = coefficients[at]
		}
	}
	return all
}

func (f *fit) coefficients() []float64 {
	b := slices.Clone(f.scores)
	f.factor.Backward(b)
	return b
}

// variance returns that of a weighted sum of some columns' coefficients.
func (f *fit) variance(columns []*regressor, weights []float64) float64 {
	u := make([]float64, len(f.columns))
	for i, c := range columns {
		if at := slices.Index(f.columns, c); at >= 0 {
			u[at] = weights[i]
		}
	}
	f.factor.Forward(u)
	return f.noise() * kernel.Dot(u, u)
}

// combine returns what the covariates leave of a weighted sum of columns.
func (r *regression) combine(columns []*regressor, weights []float64) []float64 {
	sum, link := make([]float64, r.rows), make([]float64, len(r.covariates))
	for i, c := range columns {
		kernel.Axpy(weights[i], c.values, sum[c.from:])
		kernel.Axpy(weights[i], c.link, link)
	}
	r.factor.Backward(link)
	for j, c := range r.covariates {
		kernel.Axpy(-link[j], c.values, sum[c.from:])
	}
	return sum
}

func (f *fit) residuals() []float64 {
	b := f.coefficients()
	kernel.Scale(b, -1, b)
	return f.of.combine(append(slices.Clip(f.columns), f.of.response), append(b, 1))
}
