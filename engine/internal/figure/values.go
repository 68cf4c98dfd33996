package figure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/report"
	"lagcut/engine/internal/text"
)

// grid returns the predictor's values to draw over. Nil leaves them to the table, which knows
// the range of a predictor that was allowed to bend.
func (c subject) grid(count int) ([]float64, error) {
	if c.At != nil {
		values := slices.Compact(slices.Sorted(slices.Values(c.At)))
		if len(values) < 2 {
			return nil, fault.Input("at must hold at least two values here, but has %d", len(values))
		}
		return values, nil
	}
	if c.curve.Range != nil || !c.rows.hasCurve(c.index) {
		return nil, nil
	}
	values, err := c.shownRows()
	seen := newAxis("", "")
	if seen.include(values...); err != nil || seen.low >= seen.high {
		return nil, err
	}
	return floats.Span(make([]float64, count), seen.low, seen.high), nil
}

// exposurePanel draws the effect summed over the lags, against the predictor's value.
func exposurePanel(c subject) (*panel, error) {
	if c.Band == "bootstrap" {
		return nil, fault.Input(`band must be "posterior" or "none" for the exposure plot, not "bootstrap"`)
	}
	values, err := c.grid(101)
	if err != nil {
		return nil, err
	}
	shrunk, err := report.Shrunk(c.ctx, c.model, c.index)
	if err != nil {
		return nil, err
	}
	p := &panel{x: newAxis(c.name(), "value"), y: c.effectAxis("total ", c.against())}
	p.add(baseline(c.scaled(0)[0]))
	if err := c.oneLine(p, effect{"exposure", "value", "effect", option.TableOptions{At: values}}, shrunk); err != nil {
		return nil, err
	}
	low, high := p.x.low, p.x.high
	if r := c.reference(); low <= r && r <= high {
		p.add(layer{mark: points, role: "reference", label: "reference " + short(r), key: "reference", colour: ink, style: "circle", size: 6, x: one(r), y: c.scaled(0)})
	}
	if !c.model.Layout.Bending(c.index) {
		return p, nil
	}
	least, err := c.table("minimum", option.TableOptions{Level: c.Level})
	if err != nil {
		return nil, err
	}
	// A minimum at an end of the range says only that the effect rises or falls.
	if at := least.numbers("estimate")[0]; low < at && at < high {
		label := "minimum " + short(at) + " (" + short(least.numbers("lower")[0]) + " to " + short(least.numbers("upper")[0]) + ")"
		p.add(layer{mark: vline, role: "minimum", label: label, key: "minimum", colour: orange, style: "dashed", size: 1.5, x: one(at)})
	}
	return p, nil
}

// surfacePanel draws the slope by lag and value in colours, with the reach as a line.
func surfacePanel(c subject) (*panel, error) {
	lags := c.curve.Lags
	if first, last := c.window(); !c.curve.Series {
		lags = floats.Span(make([]float64, 201), first, last)
	}
	grid, err := c.grid(41)
	if err != nil {
		return nil, err
	}
	t, err := c.table("surface", option.TableOptions{At: grid, T: lags, Reference: c.Reference})
	if err != nil {
		return nil, err
	}
	var values []float64
	reference, reach := c.reference(), layer{mark: line, role: "reach", label: "90% reach", colour: ink, size: 1.4}
	for row := 0; row < t.Rows; row += len(lags) {
		value := t.numbers("value")[row]
		// At the reference there is no effect, and so no reach.
		if row > 0 && values[len(values)-1] < reference && reference <= value {
			reach.x, reach.y = append(reach.x, math.NaN()), append(reach.y, math.NaN())
		}
		if values = append(values, value); value != reference {
			reach.x, reach.y = append(reach.x, t.numbers("reach")[row]), append(reach.y, value)
		}
	}
	cells, across, up := layer{mark: boxes, role: "surface", value: t.numbers("slope")}, cellEdges(lags), cellEdges(values)
	for i := range values {
		cells.x, cells.x2 = append(cells.x, across[:len(lags)]...), append(cells.x2, across[1:]...)
		cells.y, cells.y2 = padded(cells.y, nil, len(lags), up[i]), padded(cells.y2, nil, len(lags), up[i+1])
	}
	p := &panel{x: c.lagAxis("lag"), y: newAxis(c.name(), "value"), colour: c.slopeColours(cells.value)}
	p.x.tight, p.y.tight = true, true
	p.add(cells)
	if slices.ContainsFunc(reach.x, kernel.Finite) {
		p.add(reach)
	}
	if values[0] <= reference && reference <= values[len(values)-1] {
		p.add(layer{mark: hline, role: "reference", label: "reference " + short(reference), key: "reference", colour: grey, style: "dotted", size: 1.2, y: one(reference)})
	}
	return p, nil
}

// cellEdges returns the edges of cells around increasing centres.
func cellEdges(centres []float64) []float64 {
	last := len(centres) - 1
	if last == 0 {
		return []float64{centres[0] - 0.5, centres[0] + 0.5}
	}
	edges := one(1.5*centres[0] - centres[1]/2)
	for i := range last {
		edges = append(edges, (centres[i]+centres[i+1])/2)
	}
	return append(edges, 1.5*centres[last]-centres[last-1]/2)
}

// slopeColours returns an axis that is white at no effect. It stops short of a spike at the rarest
// values, which would leave all else white. Ratios keep the colours of their logarithms, so that
// a halving is as deep as a doubling.
func (c subject) slopeColours(slopes []float64) *axis {
	var sizes []float64
	for _, slope := range slopes {
		if kernel.Finite(slope) && slope != 0 {
			sizes = append(sizes, math.Abs(slope))
		}
	}
	extent := 1.0
	if slices.Sort(sizes); len(sizes) > 0 {
		extent = sizes[int(math.Ceil(0.99*float64(len(sizes)-1)))]
	}
	a := c.effectAxis("", c.against())
	a.include(-extent, extent)
	a.palette = []string{"#053061", "#4393C3", white, "#D6604D", "#67001F"}
	if !c.Ratio {
		a.tickBetween(-extent, extent, false)
		return &a
	}
	for _, rise := range roundValues(math.Expm1(-extent), math.Expm1(extent), 6) {
		if rise > -1 {
			a.tick(math.Log1p(rise), text.Number(1+rise))
		}
	}
	return &a
}
