package checks

import (
	"math"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/text"
)

func overdispersion(s *Subject) {
	dispersion := s.Outcomes.Pearson / s.Outcomes.Freedom
	if s.Settings.Family == family.Poisson && !s.Settings.Robust && dispersion > 1.1 && (dispersion-1)*math.Sqrt(s.Outcomes.Freedom/2) > 4 {
		s.warn("overdispersion", `the counts are overdispersed (dispersion %s), so intervals are too narrow; pass family="quasipoisson"`, text.Digits(dispersion, 3))
	}
}
