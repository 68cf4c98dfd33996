package checks

import (
	"context"
	"errors"
	"slices"

	"lagcut/engine/internal/checks/extremes"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// outlier warns of values far beyond the rest of their column, if they are influential. A
// cheap screen names suspects, and a fit without their rows judges them.
func outlier(ctx context.Context, s *Subject) error {
	found, err := extremes.Suspects(ctx, &extremes.Fit{Estimate: s.Rows.Estimate, Data: s.Rows.Data, Sample: s.Rows.sample})
	if err == nil {
		found, err = influential(ctx, s, found)
	}
	for _, own := range found {
		warnOfOutlier(s, own)
	}
	return err
}

// influential fits without all suspects, and then with one at a time, to see which matter.
func influential(ctx context.Context, s *Subject, suspects []*extremes.Suspect) ([]*extremes.Suspect, error) {
	const mostTrials = 4
	if len(suspects) == 0 {
		return nil, nil
	}
	whole := s.Rows.Estimate
	if _, all := s.Rows.Data.Reach(); !all || s.Settings.Robust != s.Settings.AlwaysRobust() {
		var err error
		if whole, err = refitWithout(ctx, s, nil); whole == nil {
			return nil, err
		}
	}
	clean, err := refitWithout(ctx, s, suspects)
	if err != nil {
		return nil, err
	}
	if clean == nil || !extremes.Influential(whole, clean, suspects) {
		// A code that enters most rows leaves too few to show what it does.
		return slices.DeleteFunc(suspects, func(own *extremes.Suspect) bool {
			return !own.Coded() || clean != nil && 2*own.Rows < whole.Sums.Lagged.Count()
		}), ctx.Err()
	}
	var found []*extremes.Suspect
	for i := 0; len(suspects) > 1 && len(suspects) <= mostTrials && i < len(suspects); i++ {
		with, err := refitWithout(ctx, s, slices.Delete(slices.Clone(suspects), i, i+1))
		if err != nil {
			return nil, err
		}
		if with != nil && extremes.Influential(with, clean, suspects[i:i+1]) || suspects[i].Coded() {
			found = append(found, suspects[i])
		}
	}
	if found == nil { // they act together
		return suspects[:min(len(suspects), mostTrials)], nil
	}
	return found, nil
}

// refitWithout returns nil if the other rows allow no fit.
func refitWithout(ctx context.Context, s *Subject, suspects []*extremes.Suspect) (*estimate.Estimate, error) {
	p := *s.Rows.Data.Plan
	p.Settings.Robust = p.Settings.AlwaysRobust() // a wild value calls for robust errors, which would then excuse it
	data := s.Rows.Data.Under(&p)
	for _, own := range suspects {
		data.Without = append(data.Without, own.Fence)
	}
	e, err := s.Rows.Refit(ctx, data)
	if refused := new(fault.InputError); errors.As(err, &refused) {
		return nil, nil
	}
	return e, err
}

func warnOfOutlier(s *Subject, own *extremes.Suspect) {
	where, verb, remedy := own.Where(), "it sways", "if it is an error or a code for a missing value, correct it or mark it as missing"
	if own.Cells > 1 {
		where += " and " + text.Count(own.Cells-1, "more such value")
		verb, remedy = "they sway", "if they are errors or codes for missing values, correct them or mark them as missing"
	}
	s.warn("outlier", "%s holds %s in %s, far beyond the rest (%s to %s), and %s the fit; %s (na_values in pandas, na.strings in R)",
		own.Label, text.Digits(own.Worst, 7), where, text.Digits(own.Fence.Low, 4), text.Digits(own.Fence.High, 4), verb, remedy)
}
