package checks

import (
	"slices"

	"lagcut/engine/internal/text"
)

func leftover(s *Subject, curve int) {
	p, c, remedy := s.Estimate.Curves[curve], &s.Layout.Curves[curve], "fit those lags alone"
	if c.Series {
		remedy = "set min_lag and max_lag around it"
	}
	if coarse := s.Estimate.TooCoarse(curve); coarse != nil {
		s.warnOf(c, "leftover", "the effect of %s at lags %s to %s is sharper than the knots of so long a window can show; fit the data in memory, or %s",
			c.Label(), text.Digits(p.Knots[slices.Min(coarse)], 5), c.WithUnit(p.Knots[slices.Max(coarse)+1]), remedy)
		return
	}
	from, to, found := p.Leftover()
	if !found {
		return
	}
	where, why := "near lag "+c.WithUnit(to), ", which the cutoff's interval misses: a delay, an echo or a faint tail does not suit one smooth slope"
	if from < to {
		where = "at lags " + text.Digits(from, 5) + " to " + c.WithUnit(to)
	}
	if s.Settings.Shaped() {
		if why = " that the slope misses: an echo or a second pulse does not suit one slope"; c.Series {
			remedy = "give those lags a history of their own, with min_lag and max_lag"
		}
	}
	s.warnOf(c, "leftover", "%s seems to have an effect %s%s; %s", c.Label(), where, why, remedy)
}
