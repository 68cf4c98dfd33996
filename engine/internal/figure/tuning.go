package figure

import (
	"cmp"
	"math"
	"slices"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
)

// tuningPanel draws the score over both penalties, or over the one thing that the method tunes.
func tuningPanel(c subject) (*panel, error) {
	t, err := c.table("tuning", option.TableOptions{})
	if err != nil {
		return nil, err
	}
	var tried []int
	for row, score := range t.numbers("score") {
		if kernel.Finite(score) {
			tried = append(tried, row)
		}
	}
	if tried == nil {
		return nil, fault.Input("the fit of %s tried no tuning values; there is no plot", text.Plain(c.name()))
	}
	varied := slices.DeleteFunc([]string{"shrinkage", "smoothing"}, func(name string) bool {
		values := lists.Pick(t.numbers(name), tried)
		return !(slices.Min(values) < slices.Max(values))
	})
	across := append(varied, "cutoff")[0]
	slices.SortStableFunc(tried, func(a, b int) int { return cmp.Compare(t.numbers(across)[a], t.numbers(across)[b]) })

	p := &panel{title: c.name(), x: c.lagAxis("cutoff"), y: newAxis("score (less is better)", "")}
	x, y := lists.Pick(t.numbers(across), tried), lists.Pick(t.numbers("score"), tried)
	if across != "cutoff" {
		p.x = logAxis(across, x)
	}
	if len(varied) == 2 {
		fits := layer{mark: points, role: "score", style: "square", size: 8, x: x, y: lists.Pick(t.numbers("smoothing"), tried)}
		fits.value, p.colour = scoreColours(y)
		y, p.y = fits.y, logAxis("smoothing", fits.y)
		p.add(fits)
		p.y.include(p.y.high * math.Pow(p.y.high/p.y.low, 0.15)) // room for the legend
	} else {
		p.add(layer{mark: line, role: "estimate", colour: blue, size: 1.5, x: x, y: y}, layer{mark: points, role: "estimate", colour: blue, style: "circle", size: 4, x: x, y: y})
	}
	if i := slices.IndexFunc(tried, func(row int) bool { return t.Column("chosen").Int64[row] == 1 }); i >= 0 {
		p.add(layer{mark: points, role: "chosen", label: "chosen", colour: orange, style: "ring", size: 13, x: one(x[i]), y: one(y[i])})
	}
	return p, nil
}

// logAxis returns an axis for penalties. It moves those that are 0 to a tick of their own,
// a decade or more below the others.
func logAxis(label string, penalties []float64) axis {
	a := newAxis(label, "")
	a.scale = "log"
	a.include(slices.DeleteFunc(slices.Clone(penalties), func(v float64) bool { return v == 0 })...)
	first, last := math.Floor(math.Log10(a.low)), math.Floor(math.Log10(a.high))
	step := math.Ceil((last - first + 1) / 7)
	if slices.Contains(penalties, 0) {
		a.tick(math.Pow(10, first-step), "0")
		for i, v := range penalties {
			penalties[i] = cmp.Or(v, a.ticks[0])
		}
	} else if last-first < 2 {
		return a
	}
	for power := first; power <= last; power += step {
		if v := math.Pow(10, power); v >= a.low || slices.Contains(a.names, "0") {
			a.tick(v, text.Digits(v, 1))
		}
	}
	return a
}

// scoreColours returns the logarithms of the scores above the least, and their axis. Scores span
// orders of magnitude, and only those near the least matter.
func scoreColours(scores []float64) ([]float64, *axis) {
	sorted := slices.Compact(slices.Sorted(slices.Values(scores)))
	floor := 1.0
	if len(sorted) > 1 {
		floor = sorted[1+(len(sorted)-2)/20] - sorted[0]
	}
	a, values := newAxis("score above the least", ""), make([]float64, len(scores))
	for i, score := range scores {
		values[i] = math.Log10(max(score-sorted[0], floor))
	}
	a.include(values...)
	a.include(a.low + 1)
	factors := []float64{1}
	if a.length() < 2.5 {
		factors = append(factors, 3)
	}
	for power := math.Floor(a.low); power <= a.high; power += math.Ceil(a.length() / 6) {
		for _, factor := range factors {
			if place := power + math.Log10(factor); a.low <= place && place <= a.high {
				a.tick(place, text.Digits(math.Pow(10, place), 1))
			}
		}
	}
	a.palette = []string{"#440154", "#3B528B", "#21908C", "#5DC863", "#FDE725"}
	return values, &a
}
