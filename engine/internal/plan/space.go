package plan

import (
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/profile"
)

// Space ties a term's columns to its features, which the moments hold, and those
// to the coefficients of its slope.
type Space struct {
	layout.Term
	Basis   basis.Spline
	Mapping *basis.Design // lags → features; nil if they are the same
	design  *basis.Design // features → integrals against the basis; nil if they are the same
	Grid    []float64     // the features' lags, if they are values of the curve
	Rule    basis.Rule    // for integrals over the grid

	// Where the effect may start late and fade:
	Step       float64
	FirstKnots []float64 // before any are added
	FreeKnots  bool      // more may be added
}

// Past this many lags, it is cheaper to map each row to fewer features than to
// keep the moments of all lags. A plain series has a faster route to those.
const (
	widestCurve  = 300
	widestSeries = 1000
	// Knots are placed where the moments of all lags call for them: up to three years of days.
	widestShapedSeries = 1100
)

// shape makes the basis a broken line, which can start and end abruptly.
func (s *Space) shape(c CurveSettings, lags []float64) {
	_, sorted := basis.Ascending(lags)
	if s.Step, s.FirstKnots, s.FreeKnots = profile.Step(sorted), s.Basis.Knots, c.Intervals == 0; s.FreeKnots {
		s.FirstKnots = profile.Knots(sorted)
	}
	s.Basis = basis.Spline{Degree: 1, Knots: s.FirstKnots}
}

// Place moves the knots of a basis whose features are the lags.
func (s *Space) Place(knots []float64) {
	if s.Grid != nil && !slices.Equal(knots, s.Basis.Knots) {
		s.Basis.Knots = knots
		s.design = s.Basis.Design(s.Grid, s.Rule)
	}
}

// adopt takes the features of a space in which the rows were read. Integrals against
// a broken line serve a smooth basis, which is taken to be straight between their knots.
func (s *Space) adopt(read *Space) {
	if s.Mapping, s.Grid = read.Mapping, read.Grid; read.Grid != nil {
		s.design = s.Basis.Design(s.Grid, s.Rule)
		return
	}
	knots := read.Basis.Knots
	s.design = s.Basis.Design(knots, basis.Trapezoid)
	widths := basis.Trapezoid.Weights(knots)
	for k, weights := range s.design.Weights {
		for i := range weights {
			weights[i] /= widths[s.design.From[k]+i]
		}
	}
}

// localMeans maps a curve to its weighted means around some of its lags. The
// truncation methods need values of the curve, and cannot afford many.
func localMeans(lags []float64) (*basis.Design, []float64) {
	_, sorted := basis.Ascending(lags)
	grid := make([]float64, defaultIntervals+1)
	for j := range grid {
		grid[j] = sorted[j*(len(sorted)-1)/defaultIntervals]
	}
	design := basis.Spline{Degree: 1, Knots: grid}.Design(lags, basis.Trapezoid)
	for _, weights := range design.Weights {
		total := 0.0
		for _, w := range weights {
			total += w
		}
		for i := range weights {
			weights[i] /= total
		}
	}
	return design, grid
}

// Features returns their number.
func (s *Space) Features() int {
	if s.Mapping != nil {
		return s.Mapping.Size()
	}
	return len(s.Grid)
}

// Through applies a design's transpose, where there is one.
func Through(design *basis.Design, values []float64) []float64 {
	if design == nil {
		return values
	}
	return design.Effects(values)
}

// ValidBasis reports whether a basis that was loaded can be used.
func ValidBasis(b basis.Spline) bool {
	increasing := len(b.Knots) >= 2 && len(b.Knots) <= 1001 && lists.All(b.Knots, kernel.Finite)
	for i := 1; increasing && i < len(b.Knots); i++ {
		increasing = b.Knots[i] > b.Knots[i-1]
	}
	return increasing && b.Degree >= 0 && b.Degree <= 10
}

// Sums returns the weights on the features that add a history up: plainly, and by the quadrature.
func (s *Space) Sums() [][]float64 {
	sums := [][]float64{slices.Repeat([]float64{1}, s.Features())}
	if s.Grid != nil {
		sums = append(sums, s.Basis.Design(s.Grid, s.Rule).Effects(slices.Repeat([]float64{1}, s.Basis.Size())))
	}
	return sums
}
