package checks

import "lagcut/engine/internal/text"

// noEffect quotes the size that could hide, since no evidence of an effect is not evidence of none.
func noEffect(s *Subject, curve int) {
	c, p := &s.Layout.Curves[curve], s.Estimate.Terms[curve].Distribution.Effect()
	if p >= 0.5 {
		return
	}
	size := ""
	if !s.Layout.Bending(curve) {
		if total, lower, upper, err := s.Total(curve); err == nil && upper > lower {
			size = "; if there is one, its total is " + text.Interval(total, lower, upper, (upper-lower)/4) + `, which is kind="given_effect"`
		}
	}
	s.warnOf(c, "no_effect", "no evidence that %s has an effect (p_effect %s)%s", c.Label(), text.Probability(p), size)
}
