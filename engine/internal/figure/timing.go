package figure

import (
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
)

// timing is a lag with its interval: the onset, peak, reach or cutoff.
type timing struct {
	quantity, name         string
	estimate, lower, upper float64
	interval               string // in words
}

var timingStyles = map[string]struct{ symbol, colour string }{
	"onset": {"circle", green}, "peak": {"triangle", ink}, "reach": {"diamond", purple}, "cutoff": {"square", orange},
}

func (t timing) String() string { return t.name + " " + t.spell(t.estimate) + " (" + t.interval + ")" }

// spell rounds a lag as the summary does, which gives a cutoff in full.
func (t timing) spell(lag float64) string {
	if t.quantity != "cutoff" {
		lag = text.RoundLag(lag, t.upper-t.lower)
	}
	return short(lag)
}

// timings returns those that have an interval, for the effect at a value or per unit.
func (c subject) timings(at []float64) ([]timing, error) {
	rows, err := c.table("timing", option.TableOptions{Level: c.Level, At: at, Reference: c.Reference})
	if err != nil {
		return nil, err
	}
	var timings []timing
	for row, estimate := range rows.numbers("estimate") {
		name, lower, upper := rows.text("quantity", row), rows.numbers("lower")[row], rows.numbers("upper")[row]
		t := timing{quantity: name, name: name, estimate: estimate, lower: lower, upper: upper}
		t.interval = t.spell(lower) + " to " + t.spell(upper)
		switch name {
		case "reach":
			t.name = percent(rows.numbers("share")[row]) + " reach"
		case "cutoff":
			t = c.cutoffTiming(estimate, lower, upper)
		}
		if kernel.Finite(lower) {
			timings = append(timings, t)
		}
	}
	return timings, nil
}

// cutoffTiming words an interval whose ends stop at the window, even where the effect may not.
func (c subject) cutoffTiming(estimate, lower, upper float64) timing {
	t := timing{"cutoff", "cutoff", estimate, lower, upper, short(lower) + " to " + short(upper)}
	switch beyond, tail := c.model.Terms[c.index].Distribution.Beyond(), (1-c.Level)/2; {
	case beyond > 1-tail:
		t.interval = "beyond " + short(upper)
	case beyond > tail:
		t.interval = short(lower) + " to beyond " + short(upper)
	}
	return t
}

func find(timings []timing, quantity string) int {
	return slices.IndexFunc(timings, func(t timing) bool { return t.quantity == quantity })
}

// markTimings draws a line at the lag to quote: the reach of an effect that fades or bends, and
// otherwise the cutoff. The other intervals are bars in a strip below the curve.
func (c subject) markTimings(p *panel, timings []timing) {
	fades, lead := c.model.Terms[c.index].Fades(), find(timings, "cutoff")
	if reach := find(timings, "reach"); reach >= 0 && (fades || c.model.Layout.Bending(c.index)) {
		lead = reach
	}
	if fades {
		p.legend = "The data show no end"
	}
	step := 0.05 * p.y.length()
	p.floor = one(p.y.low)
	if lead >= 0 {
		// An interval that runs to the window's end would tint the whole panel.
		if _, last := c.window(); timings[lead].upper < last {
			c.shade(p, timings[lead])
		} else {
			t, y := timings[lead], one(p.y.low-step)
			p.add(leadLine(t), c.intervalOf(t, layer{mark: segments, size: 3, y: y, y2: y}, 0.5))
		}
	}
	for i, t := range timings {
		if style, y := timingStyles[t.quantity], one(p.y.low-step); i != lead {
			p.add(
				layer{mark: segments, role: t.quantity + "_interval", colour: style.colour, size: 1.5, x: one(t.lower), y: y, x2: one(t.upper), y2: y},
				layer{mark: points, role: t.quantity, label: t.String(), key: t.name, colour: style.colour, style: style.symbol, size: 6, x: one(t.estimate), y: y},
			)
		}
	}
}

// shade draws a line at a lag, and tints its interval.
func (c subject) shade(p *panel, t timing) {
	p.add(leadLine(t), c.intervalOf(t, layer{mark: span}, 0.1))
}

func leadLine(t timing) layer {
	return layer{
		mark: vline, role: t.quantity, label: t.name + " " + t.spell(t.estimate), key: t.name,
		colour: timingStyles[t.quantity].colour, style: "dashed", size: 1.5, x: one(t.estimate),
	}
}

// intervalOf makes a layer show the interval of a lag.
func (c subject) intervalOf(t timing, l layer, opacity float64) layer {
	l.role, l.colour = t.quantity+"_interval", translucent(timingStyles[t.quantity].colour, opacity)
	l.label, l.key = percent(c.Level)+" interval "+t.interval, percent(c.Level)+" interval of the "+t.quantity
	l.x, l.x2 = one(t.lower), one(t.upper)
	return l
}
