package moments

import (
	"context"
	"math"
	"slices"
	"sync"

	"lagcut/engine/internal/kernel"
)

// When strips are windows of series x and y, a run of n rows has the products
//
//	G[i, j] = Σ x[u]·y[u+j−i]  over u = i … i+n−1.
//
// If x's window has width L, all the entries of a diagonal share the core
// u = L−1 … n−1, which is one lag of a correlation. They differ in a head
// before it and a tail after it, each of which grows by one product from an
// entry to its neighbour. Nothing is subtracted, so an outlier near either end
// cannot spoil the columns that do not hold it.

// correlationBlock is how much of a series is correlated at once, within the
// first-level cache.
const correlationBlock = 1024

// shortestLaggedRun returns the length from which a run of rows is cheaper to
// sum by its lagged structure, or 0 if no run is.
func shortestLaggedRun(rows *Rows) int {
	widest := 0
	for i := range rows.Strips {
		if rows.Strips[i].Stride != 1 {
			return 0
		}
		widest = max(widest, rows.Strips[i].Width)
	}
	if rows.Weights != nil || widest <= 1 {
		return 0
	}
	// Costs are in multiply-adds of the cross-product kernel.
	width := float64(rows.width())
	savedEachRow, eachRun := width*(width+8)/2, 0.0
	for a := range rows.Strips {
		for b := range a + 1 {
			x, y := float64(rows.Strips[a].Width), float64(rows.Strips[b].Width)
			savedEachRow -= x + y + 24
			eachRun += 8*x*y + 1000*min(x, y) + 4000
		}
	}
	if savedEachRow <= 0 {
		return 0
	}
	// The core must be a fair part of each column for its mean to be a good shift.
	return max(widest+widest/4, int(math.Ceil(min(eachRun/savedEachRow, math.MaxInt32))))
}

// longRuns lists a span's runs of at least p.shortestRun rows.
func (p *pass) longRuns(rows span) []span {
	var runs []span
	for from := rows.next(rows.from); from < rows.to; {
		to := rows.runEnd(from)
		if to-from >= p.shortestRun {
			runs = append(runs, span{from: from, to: to})
		}
		from = rows.next(to)
	}
	return runs
}

// without returns the span less some of its runs.
func (s span) without(runs []span) span {
	if len(runs) == 0 {
		return s
	}
	if s.skip == nil {
		return span{}
	}
	s.skip = slices.Clone(s.skip)
	for _, run := range runs {
		for i := run.from; i < run.to; i++ {
			s.skip[i-s.from] = true
		}
	}
	return s
}

// window is a strip whose rows overlap, with its place in the sums.
type window struct {
	*Strip
	column int
	// shift repeats the series' shift, for the kernel that centres rows.
	shift []float64
}

// shiftCopies is the length of a window's shift.
const shiftCopies = 32

func (w window) setShift(shift float64) {
	for j := range w.shift {
		w.shift[j] = shift
	}
}

// centred returns the series from … to−1 less its shift, in buffer, followed
// by the given number of zeros.
func (w window) centred(buffer *[]float64, from, to, zeros int) []float64 {
	*buffer = resized(*buffer, to-from+zeros)
	clear((*buffer)[to-from:])
	if w.Float32 != nil {
		centre(*buffer, w.Float32[from:to], w.shift)
	} else {
		centre(*buffer, w.Float64[from:to], w.shift)
	}
	return *buffer
}

func centre[T kernel.Float](dst []float64, src []T, shift []float64) {
	rows := len(src) / shiftCopies
	kernel.CentreRows(dst, shiftCopies, src, shiftCopies, rows, shift)
	kernel.CentreRows(dst[rows*shiftCopies:], 0, src[rows*shiftCopies:], 0, 1, shift[:len(src)%shiftCopies])
}

// correlator is the workspace of the lagged sums.
type correlator struct {
	x, y, phases, diagonals []float64
}

var (
	correlatorPool = sync.Pool{New: func() any { return new(correlator) }}
	ones           = slices.Repeat([]float64{1}, correlationBlock)
)

// lagged sets s to the sums of long runs, with O(columns) work for each row.
func (p *pass) lagged(ctx context.Context, runs []span, s *sums) error {
	if len(runs) == 0 {
		s.count = 0
		return nil
	}
	if err := s.reset(ctx, p.threads); err != nil {
		return err
	}
	c := correlatorPool.Get().(*correlator)
	defer correlatorPool.Put(c)
	var windows []window
	column := 0
	for i := range p.Strips {
		if w := (window{&p.Strips[i], column, make([]float64, shiftCopies)}); w.Width > 0 {
			c.shiftToCoreMean(w, runs)
			for ; column < w.column+w.Width; column++ {
				s.shift[column] = w.shift[0]
			}
			windows = append(windows, w)
		}
	}
	for _, run := range runs {
		s.count += run.to - run.from
		for a, x := range windows {
			c.addColumnSums(s, x, run)
			for _, y := range windows[a:] {
				if err := c.addProducts(ctx, s, x, y, run); err != nil {
					return err
				}
			}
		}
	}
	s.weight = float64(s.count)
	return nil
}

// coreSum returns the sum, less the shift, of the values that all of a
// window's columns hold in a run.
func (c *correlator) coreSum(w window, run span) float64 {
	sum := 0.0
	for from := run.from + w.Width - 1; from < run.to; from += correlationBlock {
		sum += kernel.Dot(w.centred(&c.x, from, min(from+correlationBlock, run.to), 0), ones)
	}
	return sum
}

// shiftToCoreMean sets a window's shift to the mean of its cores, which is
// exact if any of its columns is constant.
func (c *correlator) shiftToCoreMean(w window, runs []span) {
	w.setShift(w.at(runs[0].to - 1))
	sum, count := 0.0, 0
	for _, run := range runs {
		sum += c.coreSum(w, run)
		count += run.to - run.from - w.Width + 1
	}
	w.setShift(w.shift[0] + sum/float64(count))
}

func (c *correlator) addColumnSums(s *sums, w window, run span) {
	last := s.products[w.column*s.stride+len(s.shift):]
	head, tail := 0.0, c.coreSum(w, run)
	last[0] += tail
	for i := 1; i < w.Width; i++ {
		tail += w.at(run.to+i-1) - w.shift[0]
		last[i*s.stride] += tail
		j := w.Width - 1 - i
		head += w.at(run.from+j) - w.shift[0]
		last[j*s.stride] += head
	}
}

// addProducts adds a run's products of two windows, x not right of y.
func (c *correlator) addProducts(ctx context.Context, s *sums, x, y window, run span) error {
	g := s.products[x.column*s.stride+y.column:]
	// Going by the rows of the narrower window takes fewer and longer steps.
	transposed := x.Width > y.Width
	if transposed {
		x, y = y, x
	}
	// Diagonal j−i is kept at index j−i+below; those under the main one are
	// not needed when the windows are the same.
	edge, below := x.Width-1, x.Width-1
	if x.column == y.column {
		below = 0
	}
	addRow := func(i int) error {
		first := max(i-below, 0)
		row := c.diagonals[first-i+below : y.Width-i+below]
		if transposed {
			for j, v := range row {
				g[j*s.stride+i] += v
			}
		} else {
			kernel.Axpy(1, row, g[i*s.stride+first:])
		}
		return ctx.Err()
	}
	if err := c.correlate(ctx, x, y, run.from+edge, run.to, below); err != nil {
		return err
	}
	tailX, tailY := x.centred(&c.x, run.to, run.to+edge, 0), y.centred(&c.y, run.to-below, run.to+y.Width-1, 0)
	for i := range x.Width {
		if i > 0 {
			kernel.Axpy(tailX[i-1], tailY[i-1:], c.diagonals)
		}
		if err := addRow(i); err != nil {
			return err
		}
	}
	clear(c.diagonals)
	headX, headY := x.centred(&c.x, run.from, run.from+edge, 0), y.centred(&c.y, run.from, run.from+edge+y.Width-1, 0)
	for i := edge - 1; i >= 0; i-- {
		first := max(i-below, 0)
		kernel.Axpy(headX[i], headY[first:i+y.Width], c.diagonals[first-i+below:])
		if err := addRow(i); err != nil {
			return err
		}
	}
	return nil
}

// correlate sets c.diagonals[below+d] to Σ x[u]·y[u+d] over u = from … to−1,
// for d = −below … y.Width−1.
//
// Folded into rows of kernel.Tile values, the series are two matrices, and
// their cross-product holds each phase of u in a row: so the correlation runs
// at the speed of that kernel.
func (c *correlator) correlate(ctx context.Context, x, y window, from, to, below int) error {
	const tile = kernel.Tile
	lags := below + y.Width
	stride := kernel.Padded(lags + tile - 1)
	c.phases, c.diagonals = resized(c.phases, tile*stride), resized(c.diagonals, lags)
	clear(c.phases)
	clear(c.diagonals)
	for start := from; start < to; start += correlationBlock {
		end := min(start+correlationBlock, to)
		xs, ys := x.centred(&c.x, start, end, tile), y.centred(&c.y, start-below, end+y.Width-1, 2*tile)
		kernel.Cross(c.phases, stride, xs, ys, tile, kernel.Padded(end-start)/tile, tile, lags+tile-1, false)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	for phase := range tile {
		kernel.Axpy(1, c.phases[phase*stride+phase:][:lags], c.diagonals)
	}
	return nil
}
