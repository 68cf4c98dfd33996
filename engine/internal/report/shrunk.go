package report

import (
	"context"
	"math"

	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
)

// Shrunk reports whether a curve's size given an effect differs materially from its estimate.
func Shrunk(ctx context.Context, fit *model.Model, curve int) (bool, error) {
	v, err := viewAt(model.Infer(fit), &table{}, curve, true, &option.TableOptions{})
	if err != nil {
		return false, err
	}
	_, _, shrunk, err := v.totals(ctx)
	return shrunk, err
}

// totals returns the total as estimated and as given an effect, and whether they differ
// materially: the estimate is zero, or they lie half a standard error and a tenth apart.
func (v *curveView) totals(ctx context.Context) (estimated, given model.Size, differ bool, err error) {
	o := option.TableOptions{Level: defaultLevel, Run: option.Run{Threads: 1}}
	if estimated, err = v.total(ctx, &o); err != nil {
		return estimated, given, false, err
	}
	o.Kind = givenEffect
	given, err = v.total(ctx, &o)
	gap := math.Abs(given.Estimate - estimated.Estimate)
	return estimated, given, gap > 0 && (estimated.Estimate == 0 || gap > given.SE/2 && gap > math.Abs(given.Estimate)/10), err
}
