package rows

import (
	"math"

	"lagcut/engine/internal/kernel"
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

	now          place // of the window's latest step, which is yet to be counted
	sum          []float64
	steps        []int // of the rows in the window, oldest first
	scores, room []float64
}

func (m *movingSum) add(at place, scores []float64) {
	if at.cluster != m.now.cluster {
		m.finish()
	}
	m.slide(at.step)
	if len(m.scores)+len(scores) > cap(m.scores) { // those that have left make room
		m.room = grown(m.room, max(len(m.room), 4*(len(m.scores)+len(scores))))
		m.scores = m.room[:copy(m.room, m.scores)]
	}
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
