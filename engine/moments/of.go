package moments

import (
	"context"

	"lagcut/engine/internal/parallel"
)

const (
	// segmentRows is the most rows that are summed about one point.
	segmentRows = 8192
	// wideColumns is the width from which threads share the columns of one
	// segment, since a segment for each would take too much memory.
	wideColumns = 4 * slabColumns
	// waitingValues bounds the cross-products that wait to be merged.
	waitingValues = 1 << 21
)

// Of returns the moments of rows, computed on at most the given threads.
func Of(ctx context.Context, rows Rows, threads int) (*Moments, error) {
	if err := rows.check(); err != nil {
		return nil, err
	}
	width, threads := rows.width(), max(threads, 1)
	p := newPass(rows)
	window := min(8*threads, waitingValues/((width+1)*(width+1)))
	if width >= wideColumns {
		p.threads, threads = threads, 1
	}
	if threads == 1 {
		window = 1
	}
	slots := make([]*sums, min(window, p.pieces()))
	for i := range slots {
		slots[i] = borrowSums(width)
		defer slots[i].release()
	}
	total := zero(width)
	err := parallel.InOrder(ctx, threads, p.pieces(), len(slots),
		func(i int) error { return p.sum(ctx, i, slots[i%len(slots)]) },
		func(i int) error { return slots[i%len(slots)].addTo(ctx, total, p.threads) })
	if err != nil {
		return nil, err
	}
	if err := mirror(ctx, total.Cross, width, p.threads); err != nil {
		return nil, err
	}
	return total, nil
}

// pass is what the segments of one call share.
type pass struct {
	Rows
	columns, segments int
	// threads is how many may work on one segment.
	threads int
	// shortestRun is the fewest consecutive rows that are summed by their
	// lagged structure, or 0 if none are.
	shortestRun int
}

func newPass(rows Rows) *pass {
	p := &pass{Rows: rows, columns: rows.width(), threads: 1, shortestRun: shortestLaggedRun(&rows)}
	length := segmentRows
	if p.shortestRun > 0 {
		// A segment has O(columns²) work of its own, which the rows must outweigh.
		length = max(4*segmentRows, 128*p.columns)
	}
	p.segments = (rows.Count + length - 1) / length
	return p
}

// pieces returns how many sums make up the total: one for each segment, or for
// series two, of its long runs and of its other rows.
func (p *pass) pieces() int {
	if p.shortestRun > 0 {
		return 2 * p.segments
	}
	return p.segments
}

// sum sets s to the sums of one piece.
func (p *pass) sum(ctx context.Context, piece int, s *sums) error {
	segment := piece / (p.pieces() / p.segments)
	rows := p.span(segment*p.Count/p.segments, (segment+1)*p.Count/p.segments)
	switch {
	case p.shortestRun == 0:
		return p.dense(ctx, rows, s)
	case piece%2 == 0:
		return p.lagged(ctx, p.longRuns(rows), s)
	default:
		return p.dense(ctx, rows.without(p.longRuns(rows)), s)
	}
}

// bandRows is the rows of a square matrix handled between checks for cancellation.
const bandRows = 128

// each calls body on 0 … n−1. On one thread it allocates nothing.
func each(ctx context.Context, threads, n int, body func(i int)) error {
	if threads > 1 {
		return parallel.For(ctx, threads, n, func(_, i int) error { body(i); return nil })
	}
	for i := range n {
		if err := ctx.Err(); err != nil {
			return err
		}
		body(i)
	}
	return nil
}

// inBands calls body on consecutive ranges of 0 … n−1.
func inBands(ctx context.Context, threads, n int, body func(from, to int)) error {
	return each(ctx, threads, (n+bandRows-1)/bandRows, func(band int) { body(band*bandRows, min((band+1)*bandRows, n)) })
}

// mirror copies the upper triangle of a to the lower.
func mirror(ctx context.Context, a []float64, n, threads int) error {
	return inBands(ctx, threads, n, func(from, to int) {
		for left := 0; left < to; left += bandRows {
			for i := from; i < to; i++ {
				row := a[i*n+left : i*n+min(left+bandRows, i)]
				for j := range row {
					row[j] = a[(left+j)*n+i]
				}
			}
		}
	})
}
