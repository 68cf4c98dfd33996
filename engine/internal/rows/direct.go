package rows

import (
	"context"

	"lagcut/engine/internal/leap"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// direct stands in for lagged moments that would be too large. Those repeat a covariate's
// column at every depth, so a factor of many levels fills hundreds of megabytes. It is
// smaller, and no slower, to filter the rows again for each autoregression.
type direct struct {
	pass   Pass
	block  *Block
	target Target
	shift  []float64        // the variables of the first counted row
	plain  *moments.Moments // under independent errors, until they have been asked for
}

// suitsDirect reports whether lagged moments are large, and mostly repetition. The windows
// of a series overlap their earlier rows, and are far cheaper to sum by lags.
func suitsDirect(l *series.Lagged) bool {
	const manyCells = 8_000_000
	wide := l.Width(len(l.Parts) - 1)
	return wide*wide*len(l.Parts) > manyCells && wide >= 4*l.Width(0)
}

// sumOrDefer returns the sums of a block, which are direct if that suits them.
func (p Pass) sumOrDefer(ctx context.Context, b *Block, t Target) (*Sums, error) {
	if p.Depth == 0 || b.Rows == 0 {
		return p.sum(ctx, b, t)
	}
	keys, err := b.keys()
	if err != nil {
		return nil, err
	}
	strips, err := p.variables(ctx, b, t, keys, 0, 1)
	if err != nil {
		return nil, err
	}
	lagged := series.Lagged{Tracks: tracks(strips, len(keys), p.Depth), Parts: make([]moments.Moments, p.Depth+1)}
	if size := width(strips) + 1; t.Weights != nil {
		lagged.Tracks = []series.Track{{Width: size, Step: size}}
	}
	if !suitsDirect(&lagged) || checkSize(&lagged) != nil {
		return p.sum(ctx, b, t)
	}
	if err := b.Screen(ctx); err != nil {
		return nil, err
	}
	return p.sumDirect(ctx, b, t)
}

// sumDirect returns direct sums of a screened block. Their lagged moments and leaps are
// those of the response alone, which count the rows of each depth and class.
func (p Pass) sumDirect(ctx context.Context, b *Block, t Target) (*Sums, error) {
	first := 0
	for first < b.Rows && !b.Counted(first) {
		first++
	}
	if first == b.Rows {
		return p.sum(ctx, b, t)
	}
	s, err := sumAlone(ctx, p, b, t)
	if err != nil {
		return nil, err
	}
	if s.Keys, err = b.keys(); err != nil {
		return nil, err
	}
	strips, err := p.variables(ctx, b, t, s.Keys, first, first+1)
	if err != nil {
		return nil, err
	}
	s.direct = &direct{pass: p, block: b, target: t, shift: make([]float64, width(strips))}
	Gather(s.direct.shift, 0, strips, 0, 1)
	s.direct.plain, err = s.direct.filter(ctx, s.Keys, nil, leap.Filter{})
	return s, err
}

// Detach frees the sums of their rows, so that they can outlast them and be saved.
func (s *Sums) Detach(ctx context.Context) error {
	if s.direct == nil {
		return nil
	}
	own, err := s.direct.pass.sum(ctx, s.direct.block, s.direct.target)
	if err == nil {
		s.Lagged, s.Leaps, s.Shift, s.direct = own.Lagged, own.Leaps, own.Shift, nil
	}
	return err
}

func (d *direct) filter(ctx context.Context, keys []Key, errors series.Autoregression, leaps leap.Filter) (*moments.Moments, error) {
	if m := d.plain; m != nil && len(errors) == 0 {
		d.plain = nil
		return m, nil
	}
	// Merging costs as much as a few dozen rows, so rows wait until there are many.
	const batch = 1024
	size, total := len(d.shift)+1, &moments.Moments{}
	waiting := make([]float64, 0, size*2*batch)
	flush := func() error {
		strip := moments.Strip{Float64: waiting, Width: size, Stride: size}
		m, err := moments.Of(ctx, moments.Rows{Count: len(waiting) / size, Strips: []moments.Strip{strip}}, d.pass.Threads)
		if waiting = waiting[:0]; err == nil {
			total.Merge(m)
		}
		return err
	}
	w := Whitening{Keys: keys, Mean: d.shift, Errors: errors, Leaps: leaps}
	err := d.pass.Whiten(ctx, d.block, d.target, w, func(_ []int, values []float64) error {
		if waiting = append(waiting, values...); len(waiting) < size*batch {
			return ctx.Err()
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		return nil, err
	}
	return centreOnLast(total, d.shift), nil
}

func (d *direct) residuals(ctx context.Context, keys []Key, coefficients []float64, intercept float64) ([]series.Products, []leap.Pairs, error) {
	values, err := d.pass.combine(ctx, d.block, d.target, keys, coefficients)
	if err != nil {
		return nil, nil, err
	}
	own, err := sumAlone(ctx, d.pass, d.block, Target{values, d.target.Weights})
	if err != nil {
		return nil, nil, err
	}
	products, pairs := own.residuals([]float64{1}, intercept)
	return products, pairs, nil
}
