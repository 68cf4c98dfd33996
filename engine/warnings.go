package engine

import (
	"fmt"
	"math"
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
	"lagcut/engine/posterior"
)

type warning struct{ Code, Message string }

func (s *modelState) warn(code, format string, args ...any) {
	s.Warnings = append(slices.Clip(s.Warnings), warning{code, fmt.Sprintf(format, args...)})
}

func (s *modelState) warnOfEstimates(curves []posterior.Curve) {
	for i := range s.Terms {
		t, c := &s.Terms[i], &s.Layout.Curves[i]
		d := t.Distribution
		intervals, remedy := len(d.Knots)-1, "add lags further back"
		if c.Series {
			remedy = "raise max_lag"
		}
		switch {
		case d.Effect() < 0.5:
			s.warn("no_effect", "no evidence that %s has an effect (p_effect %s)", c.Label(), probability(d.Effect()))
		case outlasts(curves[i].Posterior):
			sign := "p_beyond " + probability(d.Beyond())
			if d.Beyond() <= 0.25 {
				sign = "the median cutoff is " + text.Digits(d.Median(), 5)
			}
			if t.Onsets != nil {
				sign = fmt.Sprintf("%.0f%% of it arrives in the last quarter", 100*lastQuarter(curves[i].Posterior))
			}
			s.warn("window", "the effect of %s may outlast the window, which ends at %s (%s); %s", c.Label(), withUnit(d.Cutoff(intervals), c), sign, remedy)
		case t.Truncated && t.Cutoff == t.Path[0].Cutoff && len(t.Path) > 1:
			s.warn("edge", `the cutoff of %s is the shortest that this method tries, a fifth of the window; shorten the window or use method="bridge"`, c.Label())
		}
		if s.Settings.Method != methodAverage && (s.Settings.Method != methodBridge || !s.Settings.zeroed(i, d)) {
			s.warnOfEdge(c, "smoothing", t.Smoothing, s.Settings.Curves[i].Smoothing)
			s.warnOfEdge(c, "shrinkage", t.Shrinkage, s.Settings.Curves[i].Shrinkage)
		}
	}
	if !s.Converged {
		s.warnOfConvergence()
	}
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

func (s *modelState) warnOfCoarseKnots(c *rows.Curve, from, to float64) {
	remedy := "fit those lags alone"
	if c.Series {
		remedy = "set min_lag and max_lag around it"
	}
	s.warn("leftover", "the effect of %s at lags %s to %s is sharper than the knots of so long a window can show; fit the data in memory, or %s",
		c.Label(), text.Digits(from, 5), withUnit(to, c), remedy)
}

func (s *modelState) warnOfLeftover(c *rows.Curve, from, to float64) {
	where, remedy := "near lag "+withUnit(to, c), "fit those lags alone"
	if from < to {
		where = "at lags " + text.Digits(from, 5) + " to " + withUnit(to, c)
	}
	if c.Series {
		remedy = "set min_lag and max_lag around it"
	}
	if s.Settings.shaped() {
		if c.Series {
			remedy = "give those lags a history of their own, with min_lag and max_lag"
		}
		s.warn("leftover", "%s seems to have an effect %s that the slope misses: an echo or a second pulse does not suit one slope; %s", c.Label(), where, remedy)
		return
	}
	s.warn("leftover", "%s seems to have an effect %s, which the cutoff's interval misses: a delay, an echo or a faint tail does not suit one smooth slope; %s",
		c.Label(), where, remedy)
}

func (s *modelState) warnOfConvergence() {
	s.Converged = false
	if !slices.ContainsFunc(s.Warnings, func(w warning) bool { return w.Code == "convergence" }) {
		s.warn("convergence", `the fit did not converge, so its last step is reported; compare it with method="average", or with a fixed ar or smoothing`)
	}
}

func (s *modelState) warnOfEdge(c *rows.Curve, option string, chosen float64, grid []float64) {
	if len(grid) < 2 || slices.Min(grid) == slices.Max(grid) || chosen == 0 {
		return
	}
	edge := map[float64]string{slices.Min(grid): "smallest", slices.Max(grid): "largest"}[chosen]
	if edge != "" {
		s.warn("edge", "the %s chosen for %s, %s, is the %s value of its grid; extend the grid past that edge, or leave %s out",
			option, c.Label(), text.Digits(chosen, 4), edge, option)
	}
}

// clearlyCorrelated reports whether a correlation is both large enough to
// matter and far beyond chance.
func clearlyCorrelated(correlation float64, pairs int) bool {
	size := math.Abs(correlation)
	return size > 0.2 && size*math.Sqrt(float64(pairs)) > 4
}

func (s *modelState) warnOfAutocorrelation(correlation float64, pairs int) {
	if !clearlyCorrelated(correlation, pairs) {
		return
	}
	remedy := `pass ar="auto"`
	if s.Settings.Family != family.Gaussian {
		remedy = "this family has no autoregressive errors, so add covariates for trend and season"
	} else if !s.Layout.HasSeries() {
		remedy = "if the rows are in time order, " + remedy
	}
	s.warn("autocorrelation", "the residuals are autocorrelated (%.2f at lag 1), which can lengthen the cutoff and narrow its interval; %s", correlation, remedy)
}

// warnOfCorrelationAcrossGaps warns only if adjacent rows have not.
func (s *modelState) warnOfCorrelationAcrossGaps(correlation float64, pairs int) {
	if !clearlyCorrelated(correlation, pairs) || slices.ContainsFunc(s.Warnings, func(w warning) bool { return w.Code == "autocorrelation" }) {
		return
	}
	remedy := `pass ar="auto"`
	if !s.Settings.leaps() {
		remedy = `use ar="auto" without profile="even"`
	}
	s.warn("autocorrelation", "the residuals are correlated across the gaps between responses (%.2f from one to the next), which can show an effect where there is none; %s",
		correlation, remedy)
}

func probability(p float64) string {
	switch {
	case p > 0.999:
		return "> 0.999"
	case p < 0.001:
		return "< 0.001"
	}
	return fmt.Sprintf("%.3f", p)
}

func withUnit(lag float64, c *rows.Curve) string {
	if c.Unit == "" {
		return text.Digits(lag, 5)
	}
	return text.Digits(lag, 5) + " " + text.Plain(c.Unit)
}
