package checks

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// cycleTolerance is how many cycles two periods may part by, over a series, and count as one.
const cycleTolerance = 0.25

// period is the length of a season, with the words for it.
type period struct {
	steps        float64
	name, option string
}

// periods returns the seasons that the predictors may follow: those of the calendar that
// they do not rule out, and those that account for the peaks of their spectra.
func (m *sample) periods(s *Subject, from, to float64) (found []period) {
	const mostPeriods = 4
	add := func(p period) {
		if len(found) < mostPeriods && !slices.ContainsFunc(found, func(q period) bool { return q.steps == p.steps }) {
			found = append(found, p)
		}
	}
	dated := calendar(s.Layout.Clock, to-from)
	for _, h := range m.histories {
		if !h.probable {
			continue
		}
		spectrum := newSpectrum(m.course(h, from, to))
		peaks := spectrum.peaks()
		for _, p := range dated {
			if spectrum.allows(p.steps) {
				add(p)
				peaks = spectrum.without(peaks, p.steps)
			}
		}
		for len(peaks) > 0 {
			steps := spectrum.explain(peaks)
			add(plainPeriod(s.Layout.Clock, steps))
			peaks = spectrum.without(peaks[1:], steps)
		}
	}
	return found
}

// calendar returns the calendar's periods that repeat within a span of steps.
func calendar(clock series.Clock, span float64) (periods []period) {
	for _, unit := range [...]struct{ duration, name string }{
		{"1 year", "an annual"}, {"1 week", "a weekly"}, {"1 day", "a daily"}, {"1 month", "a monthly"},
	} {
		steps, err := clock.Steps("season", series.Span{Duration: unit.duration})
		if err != nil || steps < 2 || 1.5*steps > span {
			continue
		}
		p := period{steps, unit.name + " pattern", text.Quote(unit.duration)}
		if steps == 7 {
			p.option = "7"
		}
		periods = append(periods, p)
	}
	return periods
}

func plainPeriod(clock series.Clock, steps float64) period {
	return period{steps, "a pattern that repeats every " + text.Digits(steps, 6) + " steps", text.Digits(steps*clock.Spacing(), 6)}
}

// course returns a history's predictor at each of the first steps, less its mean and
// averaged over groups.
func (m *sample) course(h *history, from, to float64) []float64 {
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
	centre(sums)
	return sums
}
