package checks

import "lagcut/engine/internal/family"

func separation(s *Subject) {
	switch t := s.Outcomes; {
	case s.Settings.Family == family.Binomial && (t.Separated || t.Separating() || t.Extreme > 0):
		s.warn("separation", "separation: some responses are predicted perfectly, so the size of the effects and their intervals cannot be trusted; add rows, or merge or drop the covariate levels with one outcome")
	case t.Extreme > 0:
		s.warn("separation", "separation: some fitted rates are all but zero, so the coefficients behind them cannot be trusted; merge or drop the covariate levels with no counts")
	}
}
