// Package periods finds the seasons that a series may follow.
package periods

import (
	"slices"

	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// Tolerance is how many cycles two periods may part by, over a series, and count as one.
const Tolerance = 0.25

// Period is the length of a season, with the words for it.
type Period struct {
	Steps        float64
	Name, Option string
}

// Of returns the seasons that some centred series may follow over a span of steps: those of
// the calendar that they do not rule out, and those that account for the peaks of their spectra.
func Of(clock series.Clock, span float64, all [][]float64) (found []Period) {
	const mostPeriods = 4
	add := func(p Period) {
		if len(found) < mostPeriods && !slices.ContainsFunc(found, func(q Period) bool { return q.Steps == p.Steps }) {
			found = append(found, p)
		}
	}
	dated := calendar(clock, span)
	for _, values := range all {
		spectrum := newSpectrum(values)
		peaks := spectrum.peaks()
		for _, p := range dated {
			if spectrum.allows(p.Steps) {
				add(p)
				peaks = spectrum.without(peaks, p.Steps)
			}
		}
		for len(peaks) > 0 {
			steps := spectrum.explain(peaks)
			if steps <= span { // a longer one is a trend
				add(plainPeriod(clock, steps))
			}
			peaks = spectrum.without(peaks[1:], steps)
		}
	}
	return found
}

// calendar returns the calendar's periods that repeat within a span of steps.
func calendar(clock series.Clock, span float64) (periods []Period) {
	for _, unit := range [...]struct{ duration, name string }{
		{"1 year", "an annual"}, {"1 week", "a weekly"}, {"1 day", "a daily"}, {"1 month", "a monthly"},
	} {
		steps, err := clock.Steps("season", series.Span{Duration: unit.duration})
		if err != nil || steps < 2 || 1.5*steps > span {
			continue
		}
		p := Period{steps, unit.name + " pattern", text.Quote(unit.duration)}
		if steps == 7 {
			p.Option = "7"
		}
		periods = append(periods, p)
	}
	return periods
}

func plainPeriod(clock series.Clock, steps float64) Period {
	p := Period{steps, "a pattern that repeats every " + text.Digits(steps, 6) + " steps", text.Digits(steps*clock.Spacing(), 6)}
	if clock.ByRow() {
		p.Option = "the time that " + p.Option + " rows take"
	}
	return p
}
