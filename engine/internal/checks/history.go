package checks

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
)

// history is a curve in a sample. Its columns are its fitted effect, and its sums over a
// few spans of lags, by which that effect can change its shape.
type history struct {
	*layout.Curve
	rows.Windows // centred, with 0 where a value is missing

	missing  []bool    // nil for none
	slope    []float64 // the fitted effect of a unit at each lag
	probable bool      // the fit shows an effect
	misleads bool      // a warning has said that the effect is not what it seems
	edges    []int     // of the spans, counted from the nearest lag
	reversed bool      // a window ends with its nearest lag

	signal *regressor
	total  float64 // its total effect
	spent  float64 // the degrees of freedom that chose its shape from these rows
	spans  []*regressor
	within int // the spans that the effect may reach
}

func (m *sample) newHistory(s *Subject, curve int, slope []float64) *history {
	c, p := &s.Layout.Curves[curve], s.Rows.Terms[curve].Distribution
	h := &history{Curve: c, Windows: m.Windows(curve, max(c.First, 0)+leadCount(c)), slope: slope, probable: p.Effect() >= 0.5}
	h.reversed = c.Series || c.Lags[0] > c.Lags[len(c.Lags)-1]
	if c.Series && slices.ContainsFunc(h.Values, math.IsNaN) {
		h.missing = make([]bool, len(h.Values))
		for i, v := range h.Values {
			h.missing[i] = math.IsNaN(v)
		}
	}
	centre(h.Values)

	end, reach := p.Knots[min(p.Cell(0.9), len(p.Knots)-1)], 0
	for _, lag := range c.Lags {
		if lag <= end {
			reach++
		}
	}
	// Spans grow with the lag, and are fewer where the rows are few.
	count := max(1, min(4, m.Count/(20*len(s.Layout.Curves))))
	h.edges = []int{0, reach}
	for k := 1; k <= count; k++ {
		h.edges = append(h.edges, int(math.Round(math.Pow(float64(h.Width), float64(k)/float64(count)))))
	}
	slices.Sort(h.edges)
	h.edges = slices.Compact(h.edges)
	h.within = slices.Index(h.edges, reach)

	h.spent = max(s.Rows.DF/float64(len(s.Layout.Curves))-1, 0) * float64(m.Count) / float64(s.Rows.Sums.Lagged.Count())
	signal := h.weighted(h.Values, slope)
	if h.total = floats.Sum(slope); s.Layout.Bending(curve) {
		// A surface has no one total, so it counts as a whole that may grow or shrink.
		floats.Add(signal, m.Bends(curve, s.Rows.Final))
		h.total, h.within = 1, 0
	}
	h.signal = m.whiten(signal)
	for _, sums := range h.sums(h.Values, h.edges) {
		h.spans = append(h.spans, m.whiten(sums))
	}
	return h
}

// columns returns the history's columns over its whole window.
func (h *history) columns() []*regressor { return append([]*regressor{h.signal}, h.spans...) }

// reached returns its columns as far as the fitted effect may reach.
func (h *history) reached() []*regressor { return h.columns()[:1+h.within] }

// totals returns the total effect of a unit of each reached column.
func (h *history) totals() []float64 {
	totals := []float64{h.total}
	for k := range h.within {
		totals = append(totals, float64(h.edges[k+1]-h.edges[k]))
	}
	return totals
}

// weighted sums each window of some values with a slope.
func (h *history) weighted(values, slope []float64) []float64 {
	sums := make([]float64, len(h.Starts))
	for row, start := range h.Starts {
		sums[row] = kernel.Dot(slope, values[start:])
	}
	return sums
}

// positions returns where the lags between two edges stand in a window.
func (h *history) positions(near, far int) (from, to int) {
	if h.reversed {
		return h.Width - far, h.Width - near
	}
	return near, far
}

// sums sums each window of some values between each edge and the next. An edge below 0
// lies after the nearest lag of a series.
func (h *history) sums(values []float64, edges []int) [][]float64 {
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

// shows reports that the fit shows an effect, of which no check has warned yet.
func (h *history) shows() bool { return h.probable && !h.misleads }
