package checks

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// outlier warns of values far beyond the rest of their column, if they sway the fit. A
// cheap screen names suspects, and a fit without their rows judges them.
func outlier(ctx context.Context, s *Subject) error {
	guilty, err := suspects(ctx, s, variablesOf(s))
	if err == nil {
		guilty, err = convict(ctx, s, guilty)
	}
	for _, own := range guilty {
		warnOfOutlier(s, own)
	}
	return err
}

// convict returns the suspects that sway the fit.
func convict(ctx context.Context, s *Subject, suspects []*suspect) ([]*suspect, error) {
	const mostTrials = 4
	if len(suspects) == 0 {
		return nil, nil
	}
	whole := s.Rows.Estimate
	if _, all := s.Rows.Data.Reach(); !all {
		var err error
		if whole, err = refitWithout(ctx, s, nil); whole == nil {
			return nil, err
		}
	}
	clean, err := refitWithout(ctx, s, suspects)
	if err != nil {
		return nil, err
	}
	if clean == nil || !sways(whole, clean, suspects) {
		// A code that enters most rows leaves too few to show what it does.
		return slices.DeleteFunc(suspects, func(own *suspect) bool {
			return !looksLikeCode(own.Worst) || clean != nil && 2*own.Rows < whole.Sums.Lagged.Count()
		}), ctx.Err()
	}
	var guilty []*suspect
	for i := 0; len(suspects) > 1 && len(suspects) <= mostTrials && i < len(suspects); i++ {
		with, err := refitWithout(ctx, s, slices.Delete(slices.Clone(suspects), i, i+1))
		if err != nil {
			return nil, err
		}
		if with != nil && sways(with, clean, suspects[i:i+1]) || looksLikeCode(suspects[i].Worst) {
			guilty = append(guilty, suspects[i])
		}
	}
	if guilty == nil { // they act together
		return suspects[:min(len(suspects), mostTrials)], nil
	}
	return guilty, nil
}

// refitWithout returns nil if the other rows allow no fit.
func refitWithout(ctx context.Context, s *Subject, suspects []*suspect) (*estimate.Estimate, error) {
	data := s.Rows.Data.Under(s.Rows.Data.Plan)
	for _, own := range suspects {
		data.Without = append(data.Without, own.fence)
	}
	e, err := s.Rows.Refit(ctx, data)
	if refused := new(fault.InputError); errors.As(err, &refused) {
		return nil, nil
	}
	return e, err
}

func warnOfOutlier(s *Subject, own *suspect) {
	where, sway, remedy := fmt.Sprintf("row %d", own.Number), "it sways", "if it is an error or a code for a missing value, correct it or mark it as missing"
	if own.history != nil && !own.series() {
		where += " at " + own.lagName(own.Column)
	}
	if own.Cells > 1 {
		where += fmt.Sprintf(" and %s", text.Count(own.Cells-1, "more such value"))
		sway, remedy = "they sway", "if they are errors or codes for missing values, correct them or mark them as missing"
	}
	s.warn("outlier", "%s holds %s in %s, far beyond the rest (%s to %s), and %s the fit; %s (na_values in pandas, na.strings in R)",
		own.label, text.Digits(own.Worst, 7), where, text.Digits(own.fence.Low, 4), text.Digits(own.fence.High, 4), sway, remedy)
}

func (v *variable) lagName(column int) string {
	name := "lag " + text.Number(v.history.Lags[column])
	if fields := v.history.Fields; fields != nil && fields[column] != text.Number(v.history.Lags[column]) {
		name += " (column " + text.Quote(fields[column]) + ")"
	}
	return name
}
