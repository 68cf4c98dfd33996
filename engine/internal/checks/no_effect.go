package checks

func noEffect(s *Subject, curve int) {
	if p := s.Estimate.Terms[curve].Distribution.Effect(); p < 0.5 {
		s.warn("no_effect", "no evidence that %s has an effect (p_effect %s)", s.Layout.Curves[curve].Label(), Probability(p))
	}
}
