package rows

import (
	"context"
	"math"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/moments"
)

// place says where a row lies: in which cluster, and at which step of time.
type place struct{ cluster, step int }

// pool sums the products of scores that may share their errors. They come by cluster and step.
type pool interface {
	add(at place, scores []float64)
	finish()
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
