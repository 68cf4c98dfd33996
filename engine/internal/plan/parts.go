package plan

import (
	"reflect"
	"slices"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
)

// SameLayout refuses parts of the data whose columns play different roles.
func SameLayout(a, b *layout.Layout) error {
	var differs string
	switch {
	case !slices.EqualFunc(a.Curves, b.Curves, func(x, y layout.Curve) bool { return x.Name == y.Name && x.Series == y.Series }):
		differs = "curves"
	case a.Spelling != b.Spelling && a.Spelling != "" && b.Spelling != "":
		return fault.Input("time column %s is written as %s in one part, and as %s in another; convert it to dates", text.Quote(a.Time), a.Spelling, b.Spelling)
	case a.Clock != b.Clock:
		return fault.Input("parts of a series must have the same time step, not %v and %v; pass step", a.Clock, b.Clock)
	case !slices.EqualFunc(a.Curves, b.Curves, func(x, y layout.Curve) bool { return slices.Equal(x.Lags, y.Lags) }):
		differs = "lags"
	case !slices.EqualFunc(a.Curves, b.Curves, func(x, y layout.Curve) bool {
		return x.Fields == nil || y.Fields == nil || slices.Equal(x.Fields, y.Fields)
	}):
		differs = "columns, in the same order,"
	case len(a.Covariates)+len(b.Covariates) > 0 && !reflect.DeepEqual(a.Covariates, b.Covariates):
		differs = "covariates"
	case a.Response != b.Response || a.Weights != b.Weights || a.Offset != b.Offset || a.Missing != b.Missing:
		differs = "response, weights, offset and missing"
	default:
		return nil
	}
	return fault.Input("moments can only be combined if they have the same %s in every part", differs)
}
