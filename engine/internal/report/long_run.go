package report

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
)

// longRun returns where a lasting rise in a history ends: its total, over one less the total of the
// response's own past. It also returns the probability that the latter reaches 1, so that it never ends.
func (v *curveView) longRun(ctx context.Context, o *option.TableOptions) (size model.Size, endless float64, err error) {
	const count = 4000
	s := v.state
	if size, err = v.total(ctx, o); err != nil || s.Layout.OwnHistories() == nil {
		return size, 0, err
	}
	if s.Settings.Family != family.Gaussian || slices.ContainsFunc(s.Layout.OwnHistories(), s.Layout.Bending) {
		return size, 0, errNoLongRun
	}
	totals := func(v *curveView) ([]float64, error) {
		draws, err := s.Draws(ctx, v.index, count, uint64(s.Settings.Seed))
		all := model.Applied(v.slice.weights(runningSum(v.Problem.Basis, v.lags, s.Settings.Quadrature)(v.lags[len(v.lags)-1])), draws)
		floats.Scale(v.scale, all)
		return all, err
	}
	draws, err := totals(v)
	left, estimate := slices.Repeat([]float64{1}, count), 1.0
	for _, curve := range s.Layout.OwnHistories() {
		own, ownErr := totals(newView(s, curve, true))
		if err = cmp.Or(err, ownErr); err != nil {
			return size, 0, err
		}
		_, total := model.Rises(s.Model, curve)(1)
		floats.Sub(left, own)
		estimate -= total
	}
	ends := func(total, left float64) float64 {
		if total == 0 {
			return 0
		}
		return total / max(left, 0)
	}
	for i := range draws {
		if draws[i] = ends(draws[i], left[i]); left[i] <= 0 {
			endless += 1.0 / count
		}
	}
	// A ratio has no variance, so half the width of its middle two thirds stands for its standard error.
	estimate = ends(size.Estimate, estimate)
	middle, interval := ranked(draws, 0.6827), ranked(draws, o.Level)
	return model.Size{Estimate: estimate, SE: (middle.upper - middle.lower) / 2, Lower: min(interval.lower, estimate), Upper: max(interval.upper, estimate)}, endless, nil
}

var errNoLongRun = fault.Input("the response's own past acts through a link or a bend, so where a lasting rise ends depends on where it starts; compare two forecasts instead")

func mayNeverEnd(endless float64) string {
	return "the response's own past may sum to 1 (probability " + text.Probability(endless) + "), and then a lasting rise never settles"
}

func longRunRow(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	v, err := viewAt(s, t, curve, true, o)
	if err != nil {
		return err
	}
	size, endless, err := v.longRun(ctx, o)
	if t.text(s.Layout.Curves[curve].Name).size(size); endless > (1-o.Level)/2 {
		t.warning = cmp.Or(t.warning, mayNeverEnd(endless))
	}
	return err
}

// summariseLongRun writes it for a line, where the response's own past makes it differ from the total.
func summariseLongRun(ctx context.Context, v *curveView, r *page) {
	own := v.state.Layout.OwnHistories()
	if own == nil || slices.Contains(own, v.index) {
		return
	}
	switch size, endless, err := v.longRun(ctx, &option.TableOptions{Level: defaultLevel}); {
	case err != nil:
	case endless > (1-defaultLevel)/2:
		r.line("  Long run\t%s (95%% interval %s to %s); %s", short(size.Estimate), short(size.Lower), short(size.Upper), mayNeverEnd(endless))
	default:
		r.line("  Long run\t%s", sizeInWords(size))
	}
}
