package rows

import (
	"cmp"
	"context"
	"slices"

	"lagcut/engine/internal/layout"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// suitsDirect reports whether lagged moments would be large, and mostly repetition. They repeat
// a covariate's column at every depth, so a factor of many levels fills hundreds of megabytes.
// It is then smaller, and no slower, to filter the rows again for each autoregression. The
// windows of a series overlap their earlier rows, and are far cheaper to sum by lags, unless the
// responses are so few that a matrix for each length of gap outweighs them.
func (p Reading) suitsDirect(ctx context.Context, b *Block, t Target, keys []Key) (bool, error) {
	const manyCells = 8_000_000
	if p.Depth == 0 || b.Rows == 0 || p.Few {
		return p.Depth > 0 && p.Few, nil
	}
	strips, err := p.variables(ctx, b, t, keys, 0, 1)
	if err != nil {
		return false, err
	}
	l := series.Lagged{Tracks: tracks(strips, len(keys), p.Depth), Parts: make([]moments.Moments, p.Depth+1)}
	if size := width(strips) + 1; t.Weights != nil {
		l.Tracks = []series.Track{{Width: size, Step: size}}
	}
	wide := l.Width(p.Depth)
	return wide*wide*len(l.Parts) > manyCells && wide >= 4*l.Width(0) && checkSize(&l) == nil, nil
}

// filterPass sums what lagged moments cannot give under a filter: the moments of the absorbed
// sets' means, and with Whole those of the rows.
type filterPass struct {
	Whitening
	Whole bool
}

type filtered struct{ Whole, Between moments.Moments }

var askFiltered = Define[filterPass, filtered]("filter")

func (f *filtered) Merge(_ *layout.Layout, other *filtered) error {
	f.Whole.Merge(&other.Whole)
	f.Between.Merge(&other.Between)
	return nil
}

func (p filterPass) Answer(ctx context.Context, d Data, b *Block) (*filtered, error) {
	t, err := d.target(ctx, b)
	f, reading := &filtered{}, ReadingOf(d.Plan)
	if err == nil && p.Whole {
		f.Whole, err = reading.whitened(ctx, b, t, p.Whitening)
	}
	if err == nil {
		f.Between, err = reading.between(ctx, b, t, p.Whitening)
	}
	return f, err
}

// firstLine returns the variables of a block's first counted row, or nil. Sums about it keep their digits.
func (p Reading) firstLine(ctx context.Context, b *Block, t Target, keys []Key) ([]float64, error) {
	for row := range b.Rows {
		if b.Counted(row) {
			strips, err := p.variables(ctx, b, t, keys, row, row+1)
			line := make([]float64, width(strips))
			Gather(line, 0, strips, 0, 1)
			return line, err
		}
	}
	return nil, nil
}

// whitened returns the moments of a block's filtered rows.
func (p Reading) whitened(ctx context.Context, b *Block, t Target, w Whitening) (m moments.Moments, err error) {
	if w.Mean, err = p.firstLine(ctx, b, t, w.Keys); w.Mean == nil || err != nil {
		return m, err
	}
	sum := &products{ctx: ctx, size: len(w.Mean) + 1, threads: p.Threads}
	err = p.Whiten(ctx, b, t, w, func(_ []int, values []float64) error {
		for line := range slices.Chunk(values, sum.size) {
			sum.add(1, line)
		}
		return cmp.Or(sum.err, ctx.Err())
	})
	if m = sum.centred(w.Mean); cmp.Or(err, sum.err) != nil {
		return m, cmp.Or(err, sum.err)
	}
	if !m.Finite() {
		return m, errOverflow
	}
	return m, nil
}

// sumFiltered returns those as sums.
func (p Reading) sumFiltered(ctx context.Context, b *Block, t Target, w Whitening) (*Sums, error) {
	m, err := p.whitened(ctx, b, t, w)
	s := &Sums{Keys: w.Keys}
	if m.Count > 0 {
		s.Lagged = series.Lagged{Tracks: tracks([]moments.Strip{{Width: len(m.Mean)}}, len(w.Keys), 0), Parts: []moments.Moments{m}}
	}
	return s, err
}
