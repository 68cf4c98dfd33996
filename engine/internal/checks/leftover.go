package checks

import (
	"slices"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
)

func leftover(s *Subject, curve int) {
	p, c := s.Estimate.Curves[curve], &s.Layout.Curves[curve]
	if coarse := s.Estimate.TooCoarse(curve); coarse != nil {
		warnOfCoarseKnots(s, c, p.Knots[slices.Min(coarse)], p.Knots[slices.Max(coarse)+1])
	} else if from, to, found := p.Leftover(); found {
		warnOfLeftover(s, c, from, to)
	}
}

func warnOfCoarseKnots(s *Subject, c *layout.Curve, from, to float64) {
	remedy := "fit those lags alone"
	if c.Series {
		remedy = "set min_lag and max_lag around it"
	}
	s.warnOf(c, "leftover", "the effect of %s at lags %s to %s is sharper than the knots of so long a window can show; fit the data in memory, or %s",
		c.Label(), text.Digits(from, 5), c.WithUnit(to), remedy)
}

func warnOfLeftover(s *Subject, c *layout.Curve, from, to float64) {
	where, remedy := "near lag "+c.WithUnit(to), "fit those lags alone"
	if from < to {
		where = "at lags " + text.Digits(from, 5) + " to " + c.WithUnit(to)
	}
	if c.Series {
		remedy = "set min_lag and max_lag around it"
	}
	if s.Settings.Shaped() {
		if c.Series {
			remedy = "give those lags a history of their own, with min_lag and max_lag"
		}
		s.warnOf(c, "leftover", "%s seems to have an effect %s that the slope misses: an echo or a second pulse does not suit one slope; %s", c.Label(), where, remedy)
		return
	}
	s.warnOf(c, "leftover", "%s seems to have an effect %s, which the cutoff's interval misses: a delay, an echo or a faint tail does not suit one smooth slope; %s",
		c.Label(), where, remedy)
}
