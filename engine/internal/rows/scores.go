package rows

import (
	"cmp"
	"context"
	"math"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/moments"
)

// Scoring says which scores a pass over the rows is to sum. A row's scores are its
// coordinates along some directions, times the residual that it would have if left out.
// All weights apply to the whitened variables about Mean, followed by the intercept's column.
type Scoring struct {
	Mean       []float64
	Residual   []float64
	Directions [][]float64 // orthonormal over the rows

	// The fit follows the last len(Smoother) directions only as far as this matrix says,
	// and the others fully. That gives each row's leverage.
	Smoother [][]float64

	// Scores are summed within clusters, or else under Bartlett's weights, which fall to
	// zero at Bandwidth steps. With neither, the rows are independent.
	Clustered bool
	Bandwidth int
}

// ScoreSums holds sums of outer products, row-major. They add over parts of the data that
// keep each cluster whole, and that share the rows within a bandwidth of their edges.
type ScoreSums struct {
	Rows   []float64 // of each row's scores
	Shared []float64 // of the clusters' sums, or under Bartlett's weights; nil with neither
}

// Dependence holds the sums that show which rows may share their errors.
type Dependence struct {
	Ordered bool // the rows follow each other in time
	// Clusters counts the groups that have rows, or where there are neither groups nor an
	// order, the absorbed sets.
	Clusters int
	// Serial pairs each residual with the one before it in its group, and LogSteps sums the
	// logarithms of the steps between them.
	Serial   family.Serial
	LogSteps float64
}

// place says where a row lies: in which cluster, and at which step of time.
type place struct{ cluster, step int }

func ordered(h *held) bool {
	l := h.block.layout
	return l.HasSeries() || l.Time != "" || l.HasPattern() || h.pass.Depth > 0
}

// eachWhitened visits the counted rows, by group and time. The sums must hold their rows.
func (e Errors) eachWhitened(ctx context.Context, mean []float64, visit func(at place, line []float64)) error {
	h, size := e.sums.held, len(mean)+1
	b, cuts, group, hidden := h.block, h.block.cuts, 0, 0
	var sets []int32
	if b.layout.Group == "" && !ordered(h) {
		sets = b.sets().Codes
	}
	return h.pass.Whiten(ctx, b, h.target, e.Whitening(mean), func(rows []int, values []float64) error {
		for i, row := range rows {
			for ; len(cuts) > 0 && cuts[0].point <= b.start+row; cuts = cuts[1:] {
				if cuts[0].hidden == groupEdge {
					group++
				} else {
					hidden += cuts[0].hidden
				}
			}
			at := place{group, row + hidden}
			if sets != nil {
				at.cluster = int(sets[row])
			}
			visit(at, values[i*size:][:size])
		}
		return ctx.Err()
	})
}

// Dependence measures the residuals of a scoring, which needs no directions yet.
func (e Errors) Dependence(ctx context.Context, s *Scoring) (Dependence, error) {
	d, seen := Dependence{Ordered: ordered(e.sums.held)}, map[int]bool{}
	last, before := place{cluster: -1}, 0.0
	err := e.eachWhitened(ctx, s.Mean, func(at place, line []float64) {
		residual := kernel.Dot(s.Residual, line)
		if at.cluster != last.cluster {
			seen[at.cluster] = true
		} else if d.Ordered {
			d.Serial.Add(before, residual)
			d.LogSteps += math.Log(float64(at.step - last.step))
		}
		last, before = at, residual
	})
	d.Clusters = len(seen)
	return d, err
}

// Scores sums the scores of the rows.
func (e Errors) Scores(ctx context.Context, s *Scoring) (ScoreSums, error) {
	size, threads := len(s.Directions), e.sums.held.pass.Threads
	own, shared := &products{ctx: ctx, size: size, threads: threads}, &products{ctx: ctx, size: size, threads: threads}
	var pool interface {
		add(at place, scores []float64)
		finish()
	}
	if s.Clustered {
		pool = &clusterSums{into: shared}
	} else if s.Bandwidth > 1 {
		pool = &movingSum{into: shared, width: s.Bandwidth, sum: make([]float64, size)}
	}
	scores := make([]float64, size)
	err := e.eachWhitened(ctx, s.Mean, func(at place, line []float64) {
		s.score(scores, line)
		if own.add(1, scores); pool != nil {
			pool.add(at, scores)
		}
	})
	sums := ScoreSums{Rows: own.total()}
	if pool != nil {
		pool.finish()
		sums.Shared = shared.total()
	}
	return sums, cmp.Or(err, own.err, shared.err)
}

// score sets dst to the scores of a whitened row.
func (s *Scoring) score(dst, line []float64) {
	const mostLeverage = 0.9 // a row that is fitted exactly has only rounding error left
	for j, direction := range s.Directions {
		dst[j] = kernel.Dot(direction, line)
	}
	free, smoothed := dst[:len(dst)-len(s.Smoother)], dst[len(dst)-len(s.Smoother):]
	leverage := kernel.Dot(free, free)
	for j, row := range s.Smoother {
		leverage += smoothed[j] * kernel.Dot(row, smoothed)
	}
	kernel.Scale(dst, kernel.Dot(s.Residual, line)/(1-min(leverage, mostLeverage)), dst)
}

// clusterSums sums the scores within each cluster.
type clusterSums struct {
	into *products
	sums [][]float64
}

func (c *clusterSums) add(at place, scores []float64) {
	for len(c.sums) <= at.cluster {
		c.sums = append(c.sums, make([]float64, len(scores)))
	}
	kernel.Axpy(1, scores, c.sums[at.cluster])
}

func (c *clusterSums) finish() {
	for _, sum := range c.sums {
		c.into.add(1, sum)
	}
}

// movingSum sums the scores in a window that slides over each group's steps. Two rows share
// width − distance of its positions, so its products have Bartlett's weights.
type movingSum struct {
	into  *products
	width int

	now    place // of the window's latest step, which is yet to be counted
	sum    []float64
	steps  []int // of the rows in the window, oldest first
	scores []float64
}

func (m *movingSum) add(at place, scores []float64) {
	if at.cluster != m.now.cluster {
		m.finish()
	}
	m.slide(at.step)
	m.now, m.steps, m.scores = at, append(m.steps, at.step), append(m.scores, scores...)
	kernel.Axpy(1, scores, m.sum)
}

// slide counts the window at each position before a step. Its sum changes only when a row leaves.
func (m *movingSum) slide(to int) {
	for len(m.steps) > 0 && m.now.step < to {
		leaves := m.steps[0] + m.width
		next := min(leaves, to)
		m.into.add(float64(next-m.now.step)/float64(m.width), m.sum)
		if m.now.step = next; next == leaves {
			kernel.Axpy(-1, m.scores[:len(m.sum)], m.sum)
			m.steps, m.scores = m.steps[1:], m.scores[len(m.sum):]
		}
	}
}

func (m *movingSum) finish() {
	m.slide(math.MaxInt)
	clear(m.sum)
}

// products sums the weighted outer products of vectors, many at a time.
type products struct {
	ctx           context.Context
	size, threads int
	waiting       []float64
	sum           moments.Moments
	err           error
}

func (p *products) add(weight float64, vector []float64) {
	p.waiting = append(p.waiting, vector...)
	last := p.waiting[len(p.waiting)-p.size:]
	if kernel.Scale(last, math.Sqrt(weight), last); len(p.waiting) >= 1<<18 {
		p.flush()
	}
}

func (p *products) flush() {
	if len(p.waiting) > 0 && p.err == nil {
		var part *moments.Moments
		strip := moments.Strip{Float64: p.waiting, Width: p.size, Stride: p.size}
		if part, p.err = moments.Of(p.ctx, moments.Rows{Count: len(p.waiting) / p.size, Strips: []moments.Strip{strip}}, p.threads); p.err == nil {
			p.sum.Merge(part)
		}
	}
	p.waiting = p.waiting[:0]
}

// total returns the products about zero.
func (p *products) total() []float64 {
	p.flush()
	total := make([]float64, p.size*p.size)
	copy(total, p.sum.Cross)
	for i, mean := range p.sum.Mean {
		kernel.Axpy(p.sum.Weight*mean, p.sum.Mean, total[i*p.size:])
	}
	return total
}
