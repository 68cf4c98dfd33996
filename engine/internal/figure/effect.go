package figure

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/report"
)

// effect is a column of one of report's tables, as a line with its band.
type effect struct {
	table, along, column string
	options              option.TableOptions
}

func slopePanel(c subject) (*panel, error) {
	lags, err := c.slopeLags()
	if err != nil {
		return nil, err
	}
	return c.lagPanel(effect{"slope", "lag", "slope", option.TableOptions{T: lags, Kind: c.Band}}, "")
}

func cumulativePanel(c subject) (*panel, error) {
	lags := slices.Sorted(slices.Values(c.curve.Lags))
	return c.lagPanel(effect{"cumulative", "lag", "effect", option.TableOptions{T: lags, Kind: c.Band}}, "cumulative ")
}

// slopeLags returns where to draw a slope. A series acts at its lags alone, and the spline may
// swing between them. Elsewhere a point on each side of the cutoff and of each knot keeps jumps
// upright and bends sharp.
func (c subject) slopeLags() ([]float64, error) {
	if c.curve.Series {
		return c.curve.Lags, nil
	}
	described, err := c.described()
	if err != nil {
		return nil, err
	}
	first, last := c.window()
	lags, hair := floats.Span(make([]float64, 401), first, last), 1e-9*(last-first)
	for row, corner := range described.numbers("number") {
		if name := described.text("name", row); described.text("curve", row) == c.curve.Name && (name == "knots" || name == "cutoff") {
			lags = append(lags, max(first, min(corner-hair, last)), max(first, min(corner+hair, last)))
		}
	}
	slices.Sort(lags)
	return slices.Compact(lags), nil
}

// shownValues returns the predictor's values that get a line each. None stands for a rise of one.
func (c subject) shownValues() []float64 {
	if c.At != nil || !c.model.Layout.Bending(c.index) {
		return c.At
	}
	r := c.curve.Range
	if values := slices.DeleteFunc(r.Shown(), func(v float64) bool { return v == c.reference() }); len(values) > 0 {
		return values
	}
	return one(r.Median)
}

func (c subject) lagPanel(e effect, prefix string) (*panel, error) {
	values, which := c.shownValues(), ""
	switch {
	case len(values) > 1:
		which = c.against()
	case len(values) == 1:
		which = "at " + short(values[0]) + " " + c.against()
	}
	p := &panel{x: c.lagAxis("lag"), y: c.effectAxis(prefix, which)}
	p.add(baseline(c.scaled(0)[0]))
	shrunk, err := report.Shrunk(c.ctx, c.model, c.index)
	if err != nil {
		return nil, err
	}
	if len(values) > 1 {
		return p, c.severalLines(p, e, values, shrunk)
	}
	e.options.At = values
	if err := c.oneLine(p, e, shrunk); err != nil {
		return nil, err
	}
	timings, err := c.timings(values)
	c.markTimings(p, timings)
	return p, err
}

// strokes is an effect as layers: its band, its size given that there is an effect, and its
// estimate. The first two may be absent.
type strokes struct {
	band, given []layer
	estimate    layer
}

const givenName = "given an effect"

func (c subject) strokes(e effect, colour string, shrunk bool) (s strokes, err error) {
	o := e.options
	o.Level, o.Reference = c.Level, c.Reference
	t, err := c.table(e.table, o)
	if err != nil {
		return s, err
	}
	x := t.numbers(e.along)
	s.estimate = layer{mark: line, role: "estimate", colour: colour, size: 1.6, x: x, y: c.scaled(t.numbers(e.column)...)}
	if c.Band != "none" && slices.ContainsFunc(t.numbers("lower"), kernel.Finite) {
		s.band = []layer{{mark: band, role: "band", colour: translucent(colour, 0.18), x: x, y: c.scaled(t.numbers("lower")...), y2: c.scaled(t.numbers("upper")...)}}
	}
	if !shrunk {
		return s, nil
	}
	o.Kind = "given_effect"
	if t, err = c.table(e.table, o); err == nil {
		s.given = []layer{{mark: line, role: "given_effect", colour: colour, style: "dashed", size: 1.6, x: x, y: c.scaled(t.numbers(e.column)...)}}
	}
	return s, err
}

func (c subject) oneLine(p *panel, e effect, shrunk bool) error {
	s, err := c.strokes(e, blue, shrunk)
	if s.band != nil {
		s.band[0].label = c.bandName()
	}
	if s.given != nil {
		s.estimate.label, s.given[0].label = "estimate", givenName
	}
	p.add(slices.Concat(s.band, []layer{s.estimate}, s.given)...)
	return err
}

// severalLines draws the effect at each value, from cool colours to warm, with a point at its reach.
func (c subject) severalLines(p *panel, e effect, values []float64, shrunk bool) error {
	var bands, lines, given, reaches []layer
	for _, value := range values {
		rank := 0
		for _, other := range values {
			if other < value {
				rank++
			}
		}
		colour := blend([]string{blue, green, gold, red}, float64(rank)/float64(len(values)-1))
		e.options.At = one(value)
		s, err := c.strokes(e, colour, shrunk)
		if err != nil {
			return err
		}
		timings, err := c.timings(one(value))
		if err != nil {
			return err
		}
		own := s.estimate
		own.label = "at " + short(value) + c.percentile(value)
		own.key = c.name() + " " + own.label
		if i := find(timings, "reach"); i >= 0 {
			own.label += ": " + timings[i].String()
			reach := timings[i].estimate
			reaches = append(reaches, layer{mark: points, role: "reach", colour: colour, style: "diamond", size: 6, x: one(reach), y: one(interpolate(own.x, own.y, reach))})
		}
		bands, lines, given = append(bands, s.band...), append(lines, own), append(given, s.given...)
	}
	if bands != nil {
		p.legend = c.bandName() + "s"
	}
	if given != nil {
		given[0].label = "dashed: " + givenName
	}
	p.add(slices.Concat(bands, lines, given, reaches)...)
	p.y.include(p.y.high + 0.08*float64(min(len(values), 6))*p.y.length()) // bands may fill every corner, and the legend needs one
	return nil
}

// percentile names a value that was shown by default.
func (c subject) percentile(value float64) string {
	switch r := c.curve.Range; {
	case c.At != nil:
	case value == r.Tenth:
		return " (10th percentile)"
	case value == r.Ninetieth:
		return " (90th percentile)"
	case r.Extremes != nil && value == r.Extremes[0]:
		return " (1st percentile)"
	case r.Extremes != nil && value == r.Extremes[1]:
		return " (99th percentile)"
	}
	return ""
}

// interpolate returns the height of a broken line, whose x increases.
func interpolate(x, y []float64, at float64) float64 {
	i := min(sort.SearchFloat64s(x, at), len(x)-1)
	if i == 0 || x[i] <= at {
		return y[i]
	}
	return y[i-1] + (y[i]-y[i-1])*(at-x[i-1])/(x[i]-x[i-1])
}
