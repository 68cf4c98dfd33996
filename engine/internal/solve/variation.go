package solve

import (
	"slices"
	"strings"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// LeastFreedom gives every posterior a finite variance.
const LeastFreedom = 3

// ScantError refuses rows that are too few, or vary too little, to be fitted.
type ScantError struct {
	error
	Dropped rows.Dropped
}

func (e ScantError) Unwrap() error { return e.error }

func tooFewRows(s *Solution, n float64, covariates int) error {
	message := "the fit needs at least " + text.Count(1+covariates+LeastFreedom, "row")
	if covariates > 0 {
		message += " with " + text.Count(covariates, "covariate column")
	}
	message += " but has " + text.Number(n)
	if n == 0 && s.Sums.Dropped.Total() == 0 {
		message += "; the data has no rows"
	}
	if dropped := s.Sums.Dropped; dropped.Total() > 0 {
		message += " after dropping " + strings.Join(dropped.Reasons(), ", ")
		if dropped.Empty != "" && n == 0 {
			return fault.Input("%s; check %s for empty values", message, dropped.Empty)
		}
		if dropped.Cause != "" {
			return fault.Input("%s; %s", message, dropped.Cause)
		}
		if dropped.Window > 0 {
			message += "; pass a shorter max_lag"
			if slices.ContainsFunc(s.Layout.Curves, func(c layout.Curve) bool { return c.First < 0 }) {
				message += " or fewer leads"
			}
		}
		if dropped.Window > 0 && !s.Layout.CountsRows() {
			message += ", or check for skipped times: the step is " + s.Layout.Clock.String() + `, and step="row" takes the rows as steps`
		}
	}
	return fault.Input("%s", message)
}

func tooManyIntercepts(s *Solution) error {
	r, advice := s.Regression, "absorb fewer levels"
	if s.Layout.Combines() {
		advice = "each combination of the absorbed columns has its own, so pass additive=true for a set from each column"
	}
	return fault.Input("the fit needs at least %d rows with %d absorbed intercepts but has %s; %s", r.Intercepts+len(r.Kept)+LeastFreedom, r.Intercepts, text.Number(r.N), advice)
}

func checkVariation(s *Solution) error {
	r, response := s.Regression, layout.Label("y", s.Layout.Response)
	m, size := r.Moments, len(r.Moments.Mean)
	total := m.Cross[r.Features*(size+1)] / r.N
	switch {
	case r.Intercepts > 1 && r.Freedom() < LeastFreedom:
		return tooManyIntercepts(s)
	case !varies(m, r.Features) && s.Layout.Offset != "":
		return fault.Input("%s less the offset must vary, but is %s in every row", response, text.Number(m.Mean[r.Features]))
	case !varies(m, r.Features):
		return fault.Input("%s must vary, but is %s in every row", response, text.Number(m.Mean[r.Features]))
	case r.Freedom() < LeastFreedom:
		return tooFewRows(s, r.N, len(r.Kept))
	case r.explained && s.Settings.Family == family.Gaussian: // for the others that is separation
		return fault.Input("the covariates explain %s exactly, which leaves nothing for the curves", response)
	case total < 1e-100 || total > 1e100:
		return fault.Input("the variance of %s must be from 1e-100 to 1e100, not %s; rescale it", response, text.Digits(total, 3))
	}
	for i, sp := range s.Spaces[:len(s.Layout.Curves)] {
		whole, left, start, label := 0.0, 0.0, s.FirstFeature(i), s.Layout.Curves[i].Label()
		for j := start; j < start+sp.Features(); j++ {
			if varies(m, j) {
				whole, left = whole+m.Cross[j*(size+1)]/r.N, left+r.Row(j)[j]
			}
		}
		switch {
		case whole == 0 && s.Layout.Crossed() != nil:
			return fault.Input("the additive intercepts explain %s exactly, so its effect cannot be told from theirs; a history that all units share needs their times left out of absorb", label)
		case whole == 0:
			return fault.Input("%s must vary between rows, but is the same in every row", label)
		case left < aliased*whole:
			return fault.Input("the covariates explain %s exactly, so its effect cannot be told from theirs", label)
		case whole < 1e-100 || whole > 1e100:
			return fault.Input("the variance of %s must be from 1e-100 to 1e100, not %s; rescale it", label, text.Digits(whole, 3))
		}
	}
	return nil
}
