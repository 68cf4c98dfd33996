package rows

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/text"
)

// TargetOf returns a block's response less its offset; or, for the other
// families, the working response and weights at the current model, which it adds to any tally.
func TargetOf(ctx context.Context, p *plan.Plan, b *Block, current *Predictor, tally *family.Tally) (Target, error) {
	t := Target{Response: b.Y, Weights: b.Weights}
	if p.Settings.Family != family.Gaussian {
		links, err := linksOf(ctx, p, b, current)
		if err != nil {
			return t, err
		}
		if t, err = workingTarget(ctx, p, current.Distribution(&p.Settings), b, links, tally); err != nil {
			return t, err
		}
	} else if b.Offset != nil {
		t.Response = slices.Clone(b.Y)
	}
	kernel.Axpy(-1, b.Offset, t.Response)
	return t, nil
}

func linksOf(ctx context.Context, p *plan.Plan, b *Block, current *Predictor) ([]float64, error) {
	if current != nil {
		return current.Apply(ctx, b, p.Run.Threads)
	}
	if err := b.Screen(ctx); err != nil {
		return nil, err
	}
	f, links := p.Settings.Family, make([]float64, b.Rows)
	for row, y := range b.Y {
		if rule, ok := f.Range(y); !ok && !math.IsNaN(y) {
			return nil, fault.Input("%s must be %s for family=%q, but row %d holds %s", layout.Label("y", p.Layout.Response), rule, f, b.Number(row), text.Number(y))
		}
		if links[row] = f.Start(y, WeightOf(b, row)); p.Settings.Frequency() {
			links[row] = f.Start(y, 1)
		}
	}
	// The sets' intercepts are a better start, unless counts differ by other factors too.
	if b.layout.Absorbed() >= 0 && (f == family.Binomial || b.layout.Crossed() == nil) {
		clear(links)
		copy(links, b.Offset)
	}
	return links, nil
}

func workingTarget(ctx context.Context, p *plan.Plan, f family.Distribution, b *Block, links []float64, tally *family.Tally) (Target, error) {
	t := Target{Response: links, Weights: make([]float64, b.Rows)}
	moments, deviance := func(row int) (float64, float64) { return f.Moments(links[row]) }, 0.0
	if b.layout.Absorbed() >= 0 {
		means, variances, own, err := condition(ctx, b, f, links)
		if err != nil {
			return t, err
		}
		moments, deviance = func(row int) (float64, float64) { return means[row], variances[row] }, own
	}
	const length = 1 << 14
	residuals, tallies := make([]float64, b.Rows), make([]family.Tally, (b.Rows+length-1)/length)
	err := parallel.For(ctx, p.Run.Threads, len(tallies), func(_, i int) error {
		var own family.Tally
		for row := i * length; row < min((i+1)*length, b.Rows); row++ {
			if !b.Usable(row) {
				continue
			}
			y, weight := b.Y[row], WeightOf(b, row)
			mean, variance := moments(row)
			if b.Counted(row) && tally != nil {
				own.Add(f, y, weight, p.Settings.Frequency(), mean, variance)
			}
			weight *= f.Damping(mean)
			t.Response[row], t.Weights[row], residuals[row] = links[row]+(y-mean)/variance, weight*variance, (y-mean)*math.Sqrt(weight/variance)
		}
		tallies[i] = own
		return nil
	})
	if p.Depth() > 0 {
		t.pearson = residuals
	}
	if err != nil || tally == nil {
		return t, err
	}
	for _, own := range tallies {
		tally.Merge(own)
	}
	EachResidual(b, &tally.Serial, func(row int, _ float64) float64 { return residuals[row] })
	if b.layout.Absorbed() >= 0 {
		tally.Deviance = deviance
	}
	return t, nil
}

// EachResidual passes on the residuals of neighbouring usable rows. The function
// gets each row with the root of its weight.
func EachResidual(b *Block, serial *family.Serial, residual func(row int, root float64) float64) {
	before := 0.0
	for row := range b.Rows {
		if !b.Usable(row) {
			continue
		}
		now := residual(row, math.Sqrt(WeightOf(b, row)))
		if row > 0 && b.Usable(row-1) && b.Counted(row) && kernel.Finite(before) { // a spare row's set is elsewhere
			serial.Add(before, now)
		}
		before = now
	}
}

// WeightOf returns the user's weight of a row.
func WeightOf(b *Block, row int) float64 {
	if b.Weights == nil {
		return 1
	}
	return b.Weights[row]
}

// Totals is the sums of a problem, and for a response that is not Gaussian how the working
// predictor fits.
type Totals struct {
	Sums  Sums
	Tally family.Tally
}

// Merge adds those of other rows.
func (t *Totals) Merge(l *layout.Layout, other *Totals) error {
	t.Tally.Merge(other.Tally)
	return t.Sums.Merge(l, &other.Sums)
}

type sumsPass struct{ TallyOnly bool }

var askSums = Define[sumsPass, Totals](sumsKind)

const sumsKind = "sums"

func (p sumsPass) Answer(ctx context.Context, d Data, b *Block) (*Totals, error) {
	t := &Totals{}
	target, err := TargetOf(ctx, d.Plan, b, d.Working, &t.Tally)
	if err != nil || p.TallyOnly {
		return t, err
	}
	reading := ReadingOf(d.Plan)
	reading.Few = d.Few
	own, err := reading.sumsOf(ctx, b, target, d.Keys, d.Filter)
	if err != nil {
		return nil, err
	}
	if t.Sums = *own; target.pearson != nil && d.Working != nil {
		reading.Depth = d.Depth()
		t.Sums.Pearson, err = sumAlone(ctx, reading, b, Target{Response: target.pearson})
	}
	return t, err
}

// Sum goes over the rows once. For a response that is not Gaussian it sums the working
// problem, and tallies the fit of the working predictor.
func (d Data) Sum(ctx context.Context, tallyOnly bool) (*Totals, error) {
	t, err := askSums(ctx, d, sumsPass{tallyOnly})
	if err == nil && t.Sums.Direct {
		t.Sums.Keys = d.Keys
	}
	return t, err
}

// target returns what a block's rows are regressed on in the problem that was summed.
func (d Data) target(ctx context.Context, b *Block) (Target, error) {
	if err := b.Screen(ctx); err != nil {
		return Target{}, err
	}
	return TargetOf(ctx, d.Plan, b, d.Working, nil)
}
