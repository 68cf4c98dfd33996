package regress

import (
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/partial"
)

// Fit is a least-squares fit to columns in some order.
type Fit struct {
	Square  float64 // of the residuals
	Freedom float64

	of         *Regression
	columns    partial.Span[*Column] // with the covariates partialled out
	projection []float64             // of the response
}

// Fit returns the fit to some columns.
func (r *Regression) Fit(columns []*Column) *Fit { return (&Fit{of: r}).With(columns) }

// With returns the fit to further columns.
func (f *Fit) With(columns []*Column) *Fit {
	r := f.of
	g := &Fit{of: r, columns: f.columns.WithRoom(len(columns))}
	for _, c := range columns {
		if left := r.Product(c, c); left > Aliased*c.square {
			g.columns.Add(c, func(other *Column) float64 { return r.Product(c, other) }, Aliased*c.square/left)
		}
	}
	g.projection = g.columns.Project(func(c *Column) float64 { return r.Product(c, r.Response) })
	g.Square, g.Freedom = r.Product(r.Response, r.Response)-kernel.Dot(g.projection, g.projection), r.Freedom-float64(len(g.projection))
	return g
}

// Noise returns the variance of the noise, which an exact fit keeps above rounding error.
func (f *Fit) Noise() float64 {
	return max(max(f.Square, 1e-10*f.of.Response.square)/max(f.Freedom, 1), f.of.LeastNoise)
}

// AIC returns Akaike's criterion at a variance of the noise, up to a constant.
func (f *Fit) AIC(noise float64) float64 { return f.Square/noise - 2*f.Freedom }

// Contrast returns a weighted sum of some columns' coefficients, and its standard error.
// An aliased column has a coefficient of 0.
func (f *Fit) Contrast(columns []*Column, weights []float64) (estimate, se float64) {
	u := f.columns.Project(func(c *Column) float64 {
		if at := slices.Index(columns, c); at >= 0 {
			return weights[at]
		}
		return 0
	})
	return kernel.Dot(u, f.projection), math.Sqrt(f.Noise() * kernel.Dot(u, u))
}

// Residuals returns them, whitened.
func (f *Fit) Residuals() []float64 { return f.Left(f.of.Response) }

// Left returns what the fit's columns leave of another.
func (f *Fit) Left(c *Column) []float64 {
	b := f.columns.Coefficients(f.columns.Project(func(other *Column) float64 { return f.of.Product(other, c) }))
	kernel.Scale(b, -1, b)
	return f.of.combine(append(slices.Clip(f.columns.Kept), c), append(b, 1))
}

// Leverage returns each row's leverage on the columns that a smaller fit lacks.
func (f *Fit) Leverage(smaller *Fit) []float64 {
	leverage := make([]float64, len(f.of.Level))
	for j := len(smaller.projection); j < len(f.projection); j++ {
		unit := append(make([]float64, j), 1)
		for row, v := range f.of.combine(f.columns.Kept[:j+1], f.columns.Coefficients(unit)) {
			leverage[row] += v * v
		}
	}
	return leverage
}
