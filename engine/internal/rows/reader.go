package rows

import (
	"cmp"
	"context"
	"errors"
	"io"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
)

// Reader turns a source into blocks. It must be closed.
type Reader struct {
	// Keep holds every block, so that Each can be called again.
	Keep bool
	// FirstRow is the number of rows before the source's, for messages.
	FirstRow int
	// Ordered is set where the order of the rows matters.
	Ordered *Ordered

	source  frame.Source
	first   *frame.Batch
	held    []*frame.Batch
	blocks  []*Block
	read    bool
	leading int // the rows before the first block that was not kept; 0 if all were
	rows    int
}

var errNoRows = fault.Input("the data has no rows")

// Open reads the first batch, which tells what the columns are. Batches without
// rows are passed over, since a list column's width shows only in its rows.
func Open(ctx context.Context, source frame.Source) (*Reader, error) {
	r := &Reader{source: source}
	for r.first == nil || r.first.Rows == 0 {
		batch, err := r.next(ctx)
		if err != nil {
			r.Close()
			return nil, err
		}
		if batch == nil {
			break
		}
		r.Close()
		r.first, r.held = batch, []*frame.Batch{batch}
	}
	if r.first == nil {
		return nil, errNoRows
	}
	return r, nil
}

// Columns returns the columns of the first batch.
func (r *Reader) Columns() column.Index { return column.NewIndex(r.first) }

// Rows returns the number of rows read so far.
func (r *Reader) Rows() int { return r.rows }

// Close releases the batches that are still held.
func (r *Reader) Close() {
	for _, batch := range r.held {
		release(batch)
	}
	r.held = nil
}

func release(batch *frame.Batch) {
	if batch.Release != nil {
		batch.Release()
	}
}

// next returns nil at the end of the source.
func (r *Reader) next(ctx context.Context) (*frame.Batch, error) {
	if err := ctx.Err(); err != nil || r.source == nil {
		return nil, err
	}
	batch, err := r.source.Next()
	if err == io.EOF { //nolint:errorlint // a source's own failure may wrap io.EOF
		r.source = nil
		return nil, nil
	}
	if err == nil && batch == nil {
		err = errors.New("the source gave neither a batch nor an error")
	}
	return batch, err
}

// batches visits every batch. It holds the first until Close, and the others
// too while keep says so after their visit.
func (r *Reader) batches(ctx context.Context, keep func() bool, visit func(*frame.Batch) error) error {
	for batch := r.first; batch != nil; {
		if err := visit(batch); err != nil {
			return err
		}
		r.rows += batch.Rows
		if !keep() && batch != r.first {
			r.held = r.held[:len(r.held)-1]
			release(batch)
		}
		var err error
		if batch, err = r.next(ctx); err != nil {
			return err
		}
		if batch != nil {
			r.held = append(r.held, batch)
		}
	}
	return nil
}

// A stream is held for the checks as far as some values, and after that a few of its odd blocks.
const keptValues, mostOddBlocks = 1 << 21, 3

// Each visits the rows in blocks, whose curves may not be screened yet.
func (r *Reader) Each(ctx context.Context, l *layout.Layout, visit func(*Block) error) error {
	if r.read {
		for _, block := range r.blocks {
			if err := visit(block); err != nil {
				return err
			}
		}
		return nil
	}
	r.read = true
	lags := 0
	for _, c := range l.Curves {
		lags += len(c.Lags)
	}
	// Threads wait for each other at the end of a block, so it is large, unless it
	// may have to be repaired in a copy.
	values := 1 << 26
	if l.Missing == layout.Interpolate {
		values = 1 << 23
	}
	size := max(64, min(1<<19, values/lags))
	keep, odd := false, 0
	return r.batches(ctx, func() bool { return keep }, func(batch *frame.Batch) error {
		whole, err := newBlock(l, batch, r.FirstRow+r.rows)
		// The first batch is held anyway, and its blocks are views unless they are repaired.
		early := r.Keep || (r.rows+batch.Rows)*lags <= keptValues || batch == r.first && l.Missing != layout.Interpolate
		keep = early
		for from := 0; err == nil && from < batch.Rows; from += size {
			block := whole.slice(from, min(from+size, batch.Rows))
			if err = block.screenColumns(); err == nil {
				err = visit(block)
			}
			switch {
			case early || r.blocks == nil:
				r.blocks = append(r.blocks, block)
			case block.odd && odd < mostOddBlocks:
				r.blocks, keep, odd, r.leading = append(r.blocks, block), true, odd+1, cmp.Or(r.leading, r.rows+from)
			default:
				r.leading = cmp.Or(r.leading, r.rows+from)
			}
		}
		return err
	})
}
