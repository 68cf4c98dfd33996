package checks

import (
	"math"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/text"
)

func overdispersion(s *Subject) {
	dispersion := s.Outcomes.Pearson / s.Outcomes.Freedom
	if s.Settings.Family == family.Poisson && !s.Settings.AlwaysRobust() && dispersion > 1.1 && (dispersion-1)*math.Sqrt(s.Outcomes.Freedom/2) > 4 {
		harm := "intervals are too narrow"
		if s.Settings.Robust {
			harm = "the estimate follows their noise"
		}
		s.warn("overdispersion", `the counts are overdispersed (dispersion %s), so %s; pass family="quasipoisson", or "negative_binomial" if the excess grows with the mean, as in outbreaks`, text.Digits(dispersion, 3), harm)
	}
}
