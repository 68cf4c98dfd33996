package figure

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
)

// diagnosticPanels shows in four panels whether the errors are as the model takes them to be.
func diagnosticPanels(f *figure) ([]*panel, error) {
	columns, err := f.rows.numbers("innovation", "fitted")
	if err != nil {
		return nil, err
	}
	s, err := f.sequence()
	if err != nil {
		return nil, err
	}
	innovations, fitted := lists.Pick(columns[0], s.rows), lists.Pick(columns[1], s.rows)
	if !slices.ContainsFunc(innovations, kernel.Finite) {
		return nil, fault.Input("no row has a response and a whole window, so there are no innovations")
	}
	overTime := &panel{x: s.axis, y: newAxis("innovation", "")}
	overTime.x.key = ""
	overTime.add(baseline(0))
	overTime.scatter(s.times, innovations)
	leads, err := f.leadsPanel()
	return []*panel{overTime, f.autocorrelationPanel(s, innovations), f.spreadPanel(fitted, innovations), leads}, err
}

// autocorrelationPanel pairs the innovations that are so many steps apart within a group.
func (f *figure) autocorrelationPanel(s *sequence, innovations []float64) *panel {
	const mostLags = 30
	var known []int
	for i, v := range innovations {
		if kernel.Finite(v) {
			known = append(known, i)
		}
	}
	values, steps, groups := lists.Pick(innovations, known), lists.Pick(s.steps, known), lists.Pick(s.groups, known)
	mean, sums := stat.Mean(values, nil), make([]float64, 1+max(1, min(mostLags, len(values)/4)))
	for i, v := range values {
		for j := i; j >= 0 && groups[j] == groups[i]; j-- {
			apart := int(math.Round(steps[i] - steps[j]))
			if apart < 0 || apart >= len(sums) {
				break
			}
			sums[apart] += (v - mean) * (values[j] - mean)
		}
	}
	var lags, correlations []float64
	for apart, sum := range sums[1:] {
		lags, correlations = append(lags, float64(apart+1)), append(correlations, sum/cmp.Or(sums[0], 1))
	}
	p := &panel{x: newAxis("rows apart", ""), y: newAxis("autocorrelation", "")}
	if f.model.Layout.HasSeries() || f.rows.has("time") {
		p.x.label = "steps apart"
	}
	p.add(chanceLimits(lags, 1.96/math.Sqrt(float64(len(values))), true), baseline(0), spikes(lags, correlations, blue))
	p.centre()
	return p
}

// spreadPanel draws the innovations' size against the fitted values, with its mean in bins.
func (f *figure) spreadPanel(fitted, innovations []float64) *panel {
	const mostBins, leastRows = 20, 20
	var x, sizes []float64
	for i, v := range innovations {
		if kernel.Finite(v) && kernel.Finite(fitted[i]) {
			x, sizes = append(x, fitted[i]), append(sizes, math.Abs(v))
		}
	}
	p := &panel{x: f.fittedAxis(), y: newAxis("size of innovation", "")}
	p.scatter(x, sizes)
	trend := layer{mark: line, role: "trend", label: "mean of nearby rows", colour: orange, size: 1.8}
	order, bins := ascending(x), min(len(x), max(1, min(mostBins, len(x)/leastRows)))
	for bin := range bins {
		own := order[bin*len(x)/bins : (bin+1)*len(x)/bins]
		trend.x, trend.y = append(trend.x, stat.Mean(lists.Pick(x, own), nil)), append(trend.y, stat.Mean(lists.Pick(sizes, own), nil))
	}
	p.add(trend, layer{mark: points, role: "trend", colour: orange, style: "circle", size: 4, x: trend.x, y: trend.y})
	return p
}

// leadsPanel draws the innovations' correlation with each predictor's coming steps.
func (f *figure) leadsPanel() (*panel, error) {
	colours, spacing := []string{blue, orange, green, purple, gold, ink}, f.model.Layout.Clock.Spacing()
	p := &panel{x: newAxis("steps ahead", ""), y: newAxis("correlation with\nthe coming predictor", "")}
	var bars []layer
	for i, c := range f.subjects {
		t, err := c.table("leads", option.TableOptions{})
		if err != nil {
			return nil, err
		}
		if t.Rows == 0 {
			continue
		}
		leads := t.numbers("lead")
		for k := range leads {
			leads[k] = math.Round(leads[k] / spacing)
		}
		// The limits of several curves overlap, and together are as dark as one.
		limits := chanceLimits(leads, t.numbers("limit")[0], bars == nil)
		limits.colour = translucent(grey, 0.25/float64(len(f.subjects)))
		p.add(limits)
		own := spikes(slices.Clone(leads), t.numbers("correlation"), colours[i%len(colours)])
		if count := float64(len(f.subjects)); count > 1 {
			own.role, own.label = "leads", "with "+c.name()
			for k := range own.x {
				own.x[k] += 0.6 * (float64(i) - (count-1)/2) / count
			}
		}
		bars = append(bars, own)
	}
	if bars == nil {
		p.x.ticks, p.y.ticks = []float64{}, []float64{}
		p.x.include(0, 1)
		p.y.include(0, 1)
		p.add(layer{mark: note, role: "absent", label: "The check of leads did not run\nfor this fit.", colour: ink, x: one(0.5), y: one(0.45)})
		return p, nil
	}
	p.add(append([]layer{baseline(0)}, bars...)...)
	p.centre()
	return p, nil
}

// chanceLimits shades the correlations that chance alone gives 95% of the time.
func chanceLimits(steps []float64, limit float64, named bool) layer {
	l := layer{mark: boxes, role: "chance", colour: translucent(grey, 0.25), x: one(steps[0] - 0.5), y: one(-limit), x2: one(steps[len(steps)-1] + 0.5), y2: one(limit)}
	if named {
		l.label = "95% limits of chance"
	}
	return l
}

func spikes(x, heights []float64, colour string) layer {
	return layer{mark: segments, role: "estimate", colour: colour, size: 2, x: x, y: make([]float64, len(x)), x2: x, y2: heights}
}

// centre gives correlations at whole steps their axes: even about zero, with room for the legend.
func (p *panel) centre() {
	extent := 1.5 * max(p.y.high, -p.y.low)
	p.y.include(-extent, extent)
	p.x.tickBetween(p.x.low, p.x.high, true)
}
