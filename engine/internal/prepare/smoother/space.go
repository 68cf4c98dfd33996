package smoother

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"lagcut/engine/basis"
	"lagcut/engine/internal/fault"
)

const (
	// overhang is how far new lags may lie outside the data, as a share of the
	// data's range, unless one step between lags is more.
	overhang = 0.1
	// The default knots make twice as many intervals as the longest curve has
	// values, within these bounds, unless the lags are fewer.
	fewIntervals, manyIntervals = 40, 2000
)

// space is the splines that all curves share, on lags mapped to [0, 1].
type space struct {
	start, span float64
	spline      basis.Spline
	order       int
	longest     int   // the most values in a curve
	penalty     []row // ∫(f⁽ᵐ⁾)² is the sum of these rows' squared products with f's coefficients
}

// row is a matrix row that is zero but for a run of values from a first column.
type row struct {
	first  int
	values [maxDegree + 1]float64
}

func (r *row) dot(x []float64) float64 {
	sum := 0.0
	for k, v := range x[r.first:min(len(x), r.first+len(r.values))] {
		sum += v * r.values[k]
	}
	return sum
}

func newSpace(groups []group, to []float64, s Settings) (*space, error) {
	low, high, longest := math.Inf(1), math.Inf(-1), 0
	for _, g := range groups {
		low, high, longest = min(low, floats.Min(g.lags)), max(high, floats.Max(g.lags)), max(longest, len(g.lags))
	}
	reach := (high - low) * max(overhang, 1/float64(longest-1)) * (1 + 1e-9)
	for _, lag := range to {
		if !(lag >= low-reach && lag <= high+reach) {
			return nil, fault.Input("to must lie in or near the range of the data's lags, %v to %v, but holds %v", low, high, lag)
		}
	}
	start := min(low, floats.Min(to))
	sp := &space{start: start, span: max(high, floats.Max(to)) - start, order: s.order(), longest: longest}
	if math.IsInf(sp.span, 0) {
		return nil, fault.Input("the lags' range, %v to %v, is too wide to compute with; rescale them", low, high)
	}
	if s.Intervals > 0 {
		sp.spline = basis.Uniform(0, 1, s.Intervals, s.Degree)
	} else {
		sp.spline = basis.Spline{Degree: s.Degree, Knots: sp.knotsAtLags(groups, s.finestGap())}
	}
	sp.penalty = sp.penaltyRows()
	return sp, nil
}

// knotsAtLags returns the data's distinct lags, or quantiles of them.
func (sp *space) knotsAtLags(groups []group, finestGap float64) []float64 {
	var lags []float64
	for _, g := range sp.sample(groups) {
		lags = append(lags, g.lags...)
	}
	lags = distinct(lags)
	intervals := min(len(lags)-1, max(fewIntervals, min(2*sp.longest, manyIntervals)))
	knots, gap := []float64{0}, finestGap*(1-1e-6)
	for j := range intervals + 1 {
		if t := (lags[j*(len(lags)-1)/intervals] - sp.start) / sp.span; t-knots[len(knots)-1] >= gap && 1-t >= gap {
			knots = append(knots, t)
		}
	}
	return append(knots, 1)
}

// sample returns enough curves to settle the knots and λ: a few hundred
// thousand values.
func (sp *space) sample(groups []group) []group {
	return sample(groups, max(10, 200_000/max(sp.longest, fewIntervals, len(sp.spline.Knots))))
}

// penaltyRows returns a triangular square root of the roughness matrix. It
// comes from Gauss nodes, since factoring the matrix would square the rounding.
func (sp *space) penaltyRows() []row {
	count := sp.spline.Degree - sp.order + 1
	nodes, weights := make([]float64, count), make([]float64, count)
	root := newTriangle(sp.spline)
	for j, left := range sp.spline.Knots[:sp.spline.Intervals()] {
		quad.Legendre{}.FixedLocations(nodes, weights, left, sp.spline.Knots[j+1])
		for i, node := range nodes {
			var r row
			r.first = sp.spline.At(node, sp.order, r.values[:root.width])
			root.add(r, math.Sqrt(weights[i]))
		}
	}
	return root.rows
}

// rows returns a derivative of the basis at each lag.
func (sp *space) rows(lags []float64, derivative int) []row {
	rows := make([]row, len(lags))
	for i, lag := range lags {
		rows[i].first = sp.spline.At((lag-sp.start)/sp.span, derivative, rows[i].values[:sp.spline.Degree+1])
	}
	return rows
}
