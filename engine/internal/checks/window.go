package checks

import (
	"fmt"
	"math"
	"slices"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
	"lagcut/engine/posterior"
)

func window(s *Subject, curve int) {
	p, c := s.Estimate.Curves[curve].Posterior, &s.Layout.Curves[curve]
	end, terms := slices.Max(p.Knots), s.Layout.TermsOf(curve)
	at := slices.IndexFunc(terms, func(t layout.Term) bool {
		return s.Estimate.Distribution(t.Index).Effect() >= 0.5 && outlasts(s.Estimate.Curves[t.Index].Posterior)
	})
	if at < 0 {
		return
	}
	p = s.Estimate.Curves[terms[at].Index].Posterior
	sign, remedy := "p_beyond "+text.Probability(p.Beyond()), "add lags further back"
	if p.Onsets != nil {
		sign = fmt.Sprintf("%.0f%% of it arrives in the last quarter", 100*lastQuarter(p))
	} else if p.Beyond() <= 0.25 {
		sign = "the median cutoff is " + text.Digits(p.Median(), 5)
	}
	if c.Series {
		remedy = "raise max_lag"
	}
	s.warnOf(c, "window", "the effect of %s may outlast the window, which ends at %s (%s); %s", c.Label(), c.WithUnit(end), sign, remedy)
}

// outlasts reports that the window is too short. An effect that fades never quite
// ends, so there what counts is whether a material part of it is still arriving.
func outlasts(p *posterior.Posterior) bool {
	const material = 0.03
	if p.Onsets == nil {
		return p.Beyond() > 0.25 || 20*p.Cell(0.5) > 19*(len(p.Knots)-1)
	}
	reaching, first, last := p.Beyond(), p.Knots[0], p.Knots[len(p.Knots)-1]
	for cell, knot := range p.Knots {
		if knot-first > 0.975*(last-first)*(1+1e-9) {
			reaching += p.Probability[cell]
		}
	}
	return reaching*reaching*lastQuarter(p) > material
}

// lastQuarter returns the share of the posterior mean's size that falls in the
// window's last quarter.
func lastQuarter(p *posterior.Posterior) float64 {
	from := (p.Knots[0] + 3*p.Knots[len(p.Knots)-1]) / 4
	var whole, late float64
	for k := 1; k < len(p.Knots); k++ {
		height := math.Abs(p.Mean[k-1]) + math.Abs(p.Mean[k])
		whole += height * (p.Knots[k] - p.Knots[k-1])
		late += height * max(p.Knots[k]-max(p.Knots[k-1], from), 0)
	}
	return late / whole
}
