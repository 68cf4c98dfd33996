package figure

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
)

const (
	mostCurves      = 100
	mostCurvePoints = 1_000_000
)

// shownRows returns a whole series, or the first curves, one after another.
func (c subject) shownRows() ([]float64, error) {
	own := *c.curve
	own.Columns, own.Pick = []string{curveColumn(c.index)}, nil
	if err := c.rows.need(own.Columns[0]); err != nil {
		return nil, err
	}
	if err := plan.MatchLags(&own, c.rows.Index); err != nil {
		return nil, err
	}
	strips, err := c.rows.Strips(&own)
	if err != nil {
		return nil, err
	}
	count, width := c.rows.Batch.Rows, 1
	if !own.Series {
		width = len(own.Lags)
		count = min(count, mostCurves, mostCurvePoints/width)
	}
	values := make([]float64, count*width)
	rows.Gather(values, width, strips, 0, count)
	return values, nil
}

// curvesPanel draws the predictor: the first curves by lag, or a series by time.
func curvesPanel(c subject) (*panel, error) {
	values, err := c.shownRows()
	if err != nil {
		return nil, err
	}
	if c.curve.Series {
		return c.seriesPanel(values)
	}
	width, order := len(c.curve.Lags), ascending(c.curve.Lags)
	lags, curves := lists.Pick(c.curve.Lags, order), layer{mark: line, role: "data", colour: translucent(blue, 0.45), size: 0.6}
	for curve := range slices.Chunk(values, width) {
		if slices.ContainsFunc(curve, kernel.Finite) {
			curves.x, curves.y = padded(curves.x, lags, width+1, math.NaN()), padded(curves.y, lists.Pick(curve, order), width+1, math.NaN())
		}
	}
	p := &panel{x: c.lagAxis("lag"), y: newAxis(c.name(), "value")}
	if count := len(values) / width; count == mostCurves || count < c.rows.Batch.Rows {
		p.y.label += " (first " + strconv.Itoa(count) + " curves)"
	}
	cutoff := c.model.Terms[c.index].Cutoff
	p.add(curves, leadLine(timing{quantity: "cutoff", name: "cutoff", estimate: cutoff}))
	return p, nil
}

// seriesPanel draws a line that breaks between groups.
func (c subject) seriesPanel(values []float64) (*panel, error) {
	s, err := c.sequence()
	if err != nil {
		return nil, err
	}
	values = lists.Pick(values, s.rows)
	trace, before := layer{mark: line, role: "data", colour: blue, size: 0.7}, 0
	for _, i := range extremes(values) {
		if s.groups[i] != s.groups[before] {
			trace.x, trace.y = append(trace.x, s.times[i]), append(trace.y, math.NaN())
		}
		trace.x, trace.y, before = append(trace.x, s.times[i]), append(trace.y, values[i]), i
	}
	p := &panel{x: s.axis, y: newAxis(c.name(), "value")}
	p.add(trace)
	return p, nil
}

// extremes returns all positions; or of a long series its ends, and the lowest and highest of each
// short block, whose line looks the same.
func extremes(values []float64) []int {
	const blocks = 10_000
	size := len(values) / blocks
	if size < 4 {
		size = 1
	}
	var kept []int
	for start := 0; start < len(values); start += size {
		low, high, end := start, start, min(start+size, len(values))
		for i := start; i < end; i++ {
			if values[i] < values[low] || math.IsNaN(values[low]) {
				low = i
			}
			if values[i] > values[high] || math.IsNaN(values[high]) {
				high = i
			}
		}
		if start == 0 {
			kept = append(kept, 0)
		}
		if kept = append(kept, min(low, high), max(low, high)); end == len(values) {
			kept = append(kept, end-1)
		}
	}
	return slices.Compact(kept)
}

// ascending returns the positions of values from the least to the greatest.
func ascending(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	return order
}
