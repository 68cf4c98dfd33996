package checks

import (
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/text"
)

func fractional(s *Subject) {
	switch count := s.Outcomes.Fractional; {
	case count > 0 && (s.Settings.Family == family.Poisson || s.Settings.Family == family.NegativeBinomial):
		s.warn("fractional", `the response is not a whole number in %s; pass family="quasipoisson", or model counts with an offset`, text.Count(count, "row"))
	case count > 0 && s.Settings.Family == family.Binomial:
		s.warn("fractional", "the number of successes is not whole in %s; for proportions, pass the numbers of trials as weights", text.Count(count, "row"))
	}
}
