package figure

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
)

// levelPanels draws, for each history, the levels' curves around their average, and their totals.
func levelPanels(f *figure) (panels []*panel, err error) {
	if f.model.Pool == nil {
		return nil, fault.Input(`the "levels" plot needs a fit with by, and shows all of its levels`)
	}
	if len(f.At) > 1 {
		return nil, fault.Input(`at must be one value for the "levels" plot, not %d`, len(f.At))
	}
	for _, c := range f.subjects {
		o, which := option.TableOptions{At: c.At, Reference: c.Reference, Level: c.Level}, ""
		if c.At == nil && c.model.Layout.Bending(c.index) {
			o.At = one(c.curve.Range.Default())
		}
		if o.At != nil {
			which = "at " + short(o.At[0]) + " " + c.against()
		}
		curves, err := c.levelCurves(o, which)
		if err != nil {
			return nil, err
		}
		totals, err := c.levelTotals(o, which)
		if err != nil {
			return nil, err
		}
		panels = append(panels, curves, totals)
	}
	return panels, nil
}

// levelColours serve as many levels as there are of them. More are all grey.
var levelColours = []string{orange, green, purple, gold, red, grey}

func (c subject) levelColour(level int, opacity float64) string {
	if len(c.model.Pool.Levels) > len(levelColours) {
		return translucent(ink, opacity)
	}
	return levelColours[level]
}

func (c subject) levelCurves(o option.TableOptions, which string) (*panel, error) {
	const mostLines = 200
	p, levels := &panel{name: c.name(), x: c.lagAxis("lag"), y: c.effectAxis("", which)}, c.model.Pool.Levels
	p.add(baseline(c.scaled(0)[0]))
	o.T, o.Kind = slices.Sorted(slices.Values(c.curve.Lags)), c.Band
	average, err := c.strokes(effect{"slope", "lag", "slope", o}, blue, false)
	if err != nil {
		return nil, err
	}
	if average.band != nil {
		average.band[0].label = c.bandName()
	}
	p.add(average.band...)
	shown := min(len(levels), mostLines)
	for i := range shown {
		label := option.Label(levels[i*len(levels)/shown].Label)
		o.By, o.Kind = &label, "none"
		t, err := c.table("slope", o)
		if err != nil {
			return nil, err
		}
		own := layer{mark: line, role: "level", colour: c.levelColour(i, max(0.1, 1.5/math.Sqrt(float64(shown)))), size: 1, x: o.T, y: c.scaled(t.numbers("slope")...)}
		if len(levels) <= len(levelColours) {
			own.label = string(label)
		} else if i == 0 {
			own.label = strconv.Itoa(shown) + " of the levels"
			if shown == len(levels) {
				own.label = "each level"
			}
		}
		p.add(own)
	}
	average.estimate.label, average.estimate.size = "average", 2.2
	p.add(average.estimate)
	return p, nil
}

// levelTotals is a forest plot, with the largest total at the top.
func (c subject) levelTotals(o option.TableOptions, which string) (*panel, error) {
	const mostNames = 40
	average, err := c.table("total", o)
	if err != nil {
		return nil, err
	}
	t, err := c.table("levels", o)
	if err != nil {
		return nil, err
	}
	p := &panel{name: c.name() + " totals", x: c.effectAxis("total ", which), y: newAxis(c.model.Layout.By, "level")}
	p.add(layer{mark: vline, role: "zero", colour: grey, size: 0.8, x: c.scaled(0)})
	if c.Band != "none" {
		p.add(layer{mark: span, role: "band", colour: translucent(blue, 0.18), x: c.scaled(average.numbers("lower")...), x2: c.scaled(average.numbers("upper")...)})
	}
	p.add(layer{mark: vline, role: "estimate", colour: blue, size: 1.6, x: c.scaled(average.numbers("effect")...)})
	order, size := make([]int, t.Rows), min(6, max(1.5, 25/math.Sqrt(float64(t.Rows))))
	floats.ArgsortStable(slices.Clone(t.numbers("effect")), order)
	var places []float64
	for place, row := range order {
		if places = append(places, float64(place+1)); t.Rows <= mostNames {
			p.y.tick(places[place], t.text("level", row))
		}
	}
	if t.Rows > mostNames {
		p.y.label = "rank of the level of " + p.y.label
	}
	sorted := func(name string) []float64 { return c.scaled(lists.Pick(t.numbers(name), order)...) }
	if c.Band != "none" {
		p.add(layer{mark: segments, role: "level_interval", colour: translucent(ink, 0.5), size: size / 4, x: sorted("lower"), y: places, x2: sorted("upper"), y2: places})
	}
	effects, each := sorted("effect"), t.Rows
	if each <= len(levelColours) {
		each = 1
	}
	for from := 0; from < t.Rows; from += each {
		p.add(layer{mark: points, role: "level", colour: c.levelColour(order[from], 0.8), style: "circle", size: size, x: effects[from:][:each], y: places[from:][:each]})
	}
	p.y.include(0.5, float64(t.Rows)+0.5)
	return p, nil
}
