package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/checks/regress"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
	"lagcut/engine/posterior"
)

// History is a curve in a sample. Its columns are its fitted effect, and its sums over a
// few spans of lags, by which that effect can change its shape.
type History struct {
	*layout.Curve
	rows.Windows // centred, with 0 where a value is missing

	Missing  []bool    // of each value; nil for none
	Slope    []float64 // the fitted effect of a unit at each lag
	Edges    []int     // of the spans, counted from the nearest lag
	Probable bool      // the fit shows an effect
	Misleads bool      // a warning has said that the effect is not what it seems
	// ShapeDF is the degrees of freedom that the fitted effect took from these rows, beside the
	// one of its size.
	ShapeDF float64

	reversed bool // a window ends with its nearest lag
	fitted   *regress.Column
	total    float64 // the total effect of the fitted column
	spans    []*regress.Column
	within   int // how many spans the effect may reach
}

func (m *Model) newHistory(e *estimate.Estimate, final *rows.Predictor, curve int, slope []float64) *History {
	c, cutoff, curves := &e.Layout.Curves[curve], e.Terms[curve].Distribution, len(e.Layout.Curves)
	h := &History{
		Curve: c, Windows: m.Windows(curve, max(c.First, 0)+Leads(c)), Slope: slope, Probable: cutoff.Effect() >= 0.5,
		reversed: c.Series || c.Lags[0] > c.Lags[len(c.Lags)-1], total: floats.Sum(slope),
	}
	if c.Series && slices.ContainsFunc(h.Values, math.IsNaN) {
		h.Missing = make([]bool, len(h.Values))
		for i, v := range h.Values {
			h.Missing[i] = math.IsNaN(v)
		}
	}
	Centre(h.Values)

	// The curves share the fit's degrees of freedom evenly, and so do the rows.
	eachCurve, sampled := e.DF/float64(curves), float64(m.Count)/float64(e.Sums.Lagged.Count())
	h.ShapeDF = max(eachCurve-1, 0) * sampled

	const mostSpans, rowsPerSpan = 4, 20
	reach := lagsReached(c, cutoff)
	h.Edges = spanEdges(h.Width, reach, max(1, min(mostSpans, m.Count/(rowsPerSpan*curves))))
	h.within = slices.Index(h.Edges, reach)

	fitted := h.Weighted(h.Values, slope)
	if !e.Spaces[curve].Alone {
		// A surface has no one total, so it counts as a whole that may grow or shrink.
		floats.Add(fitted, m.BeyondLine(curve, final))
		h.total, h.within = 1, 0
	}
	h.fitted = m.Whiten(fitted)
	for _, sums := range h.Sums(h.Values, h.Edges) {
		h.spans = append(h.spans, m.Whiten(sums))
	}
	return h
}

// lagsReached counts the lags up to the cutoff's 90th percentile.
func lagsReached(c *layout.Curve, cutoff posterior.Distribution) (count int) {
	end := cutoff.Knots[min(cutoff.Cell(0.9), len(cutoff.Knots)-1)]
	for _, lag := range c.Lags {
		if lag <= end {
			count++
		}
	}
	return count
}

// spanEdges cuts a window into spans that grow geometrically, and again at the effect's reach.
func spanEdges(width, reach, spans int) []int {
	edges := []int{0, reach}
	for k := 1; k <= spans; k++ {
		edges = append(edges, int(math.Round(math.Pow(float64(width), float64(k)/float64(spans)))))
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

// Whole returns the history's columns over its whole window.
func (h *History) Whole() []*regress.Column { return append([]*regress.Column{h.fitted}, h.spans...) }

// Reached returns its columns as far as the fitted effect may reach.
func (h *History) Reached() []*regress.Column { return h.Whole()[:1+h.within] }

// Totals returns the total effect of a unit of each reached column.
func (h *History) Totals() []float64 {
	totals := []float64{h.total}
	for k := range h.within {
		totals = append(totals, float64(h.Edges[k+1]-h.Edges[k]))
	}
	return totals
}

// Weighted sums each window of some values with a slope.
func (h *History) Weighted(values, slope []float64) []float64 {
	sums := make([]float64, len(h.Starts))
	for row, start := range h.Starts {
		sums[row] = kernel.Dot(slope, values[start:])
	}
	return sums
}

// positions returns where the lags between two edges stand in a window.
func (h *History) positions(near, far int) (from, to int) {
	if h.reversed {
		return h.Width - far, h.Width - near
	}
	return near, far
}

// Sums sums each window of some values between each edge and the next. An edge below 0
// lies after the nearest lag of a series.
func (h *History) Sums(values []float64, edges []int) [][]float64 {
	running, sum := make([]float64, len(values)+1), 0.0
	for i, v := range values {
		sum += v
		running[i+1] = sum
	}
	all := make([][]float64, len(edges)-1)
	for k := range all {
		from, to := h.positions(edges[k], edges[k+1])
		sums := make([]float64, len(h.Starts))
		for row, start := range h.Starts {
			sums[row] = running[start+to] - running[start+from]
		}
		all[k] = sums
	}
	return all
}

// Shows reports that the fit shows an effect, of which no check has warned yet.
func (h *History) Shows() bool { return h.Probable && !h.Misleads }

// Pieces returns two columns for each span that a history's effect reaches, with their
// totals: the span's sum, and its part of the fitted effect. A far part that only mimics
// a pattern can then go without the rest.
func (m *Model) Pieces(h *History) (columns []*regress.Column, totals []float64) {
	if h.within == 0 {
		return h.Reached(), h.Totals()
	}
	for k, span := range h.spans[:h.within] {
		from, to := h.positions(h.Edges[k], h.Edges[k+1])
		piece := slices.Concat(make([]float64, from), h.Slope[from:to])
		columns = append(columns, span, m.Whiten(h.Weighted(h.Values, piece)))
		totals = append(totals, float64(to-from), floats.Sum(piece))
	}
	return columns, totals
}

// Course returns a history's predictor at each of the first steps, less its mean and
// averaged over groups.
func (m *Model) Course(h *History, from, to float64) []float64 {
	const longest = 2048
	if h.Series {
		from -= float64(h.Width - 1)
	}
	size := int(min(to-from+1, longest))
	sums, counts := make([]float64, size), make([]float64, size)
	for row, start := range h.Starts {
		nearest, fresh := start, 1
		if h.reversed {
			nearest += h.Width - 1
		}
		if h.Series {
			if fresh = h.Width; row > 0 {
				fresh = min(fresh, start-h.Starts[row-1])
			}
		}
		for back := range fresh {
			if at := m.Times[row] - from - float64(back); at < float64(size) {
				sums[int(at)] += h.Values[nearest-back]
				counts[int(at)]++
			}
		}
	}
	floats.Div(sums, counts)
	Centre(sums)
	return sums
}
