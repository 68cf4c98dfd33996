package steps

import (
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/rows"
)

// timeline holds the times of the rows that have one, in the order of the fit.
type timeline struct {
	times   []float64
	rows    []int32 // of the data
	starts  []int   // of each group, and the end
	missing int     // rows without a time

	forward, backward int // moves from a row to the next

	dated, grouped bool
	firstRow       int
}

func newTimeline(o *rows.Ordered, times []float64) *timeline {
	line := o.Timeline
	t, gaps := &timeline{times: make([]float64, 0, line.Rows), rows: make([]int32, 0, line.Rows), starts: []int{0}}, line.Gaps
	for position := range line.Rows {
		if len(gaps) > 0 && gaps[0].Position == position {
			t.starts, gaps = append(t.starts, len(t.times)), gaps[1:]
		}
		if row := line.Row(position); row < 0 || !kernel.Finite(times[row]) {
			t.missing++
		} else {
			t.times, t.rows = append(t.times, times[row]), append(t.rows, int32(row))
		}
	}
	t.starts = append(t.starts, len(t.times))
	t.eachMove(t.times, func(_ int, elapsed float64) {
		if elapsed > 0 {
			t.forward++
		} else if elapsed < 0 {
			t.backward++
		}
	})
	return t
}

// eachMove visits every position but a group's first, with the time since the one before.
func (t *timeline) eachMove(times []float64, visit func(at int, elapsed float64)) {
	for g, end := range t.starts[1:] {
		for at := t.starts[g] + 1; at < end; at++ {
			visit(at, times[at]-times[at-1])
		}
	}
}

// number returns that of a position's row, as a user counts them.
func (t *timeline) number(at int) int { return t.firstRow + int(t.rows[at]) + 1 }

// spacing describes the distinct times of each group, once they are sorted.
type spacing struct {
	step     float64 // the shortest that is common
	regular  float64 // the share of neighbours that are one step apart
	rowsEach int     // the usual number of rows at a time
	balanced float64 // the share of times with that many
	firstTie float64 // a time with several rows, or NaN
}

func (s spacing) hasTies() bool { return !math.IsNaN(s.firstTie) }

// spacing reads the first hundred moves, and about a thousand in all.
func (t *timeline) spacing() spacing {
	sorted := t.times
	if t.backward > 0 {
		sorted = slices.Clone(sorted)
		for g, end := range t.starts[1:] {
			slices.Sort(sorted[t.starts[g]:end])
		}
	}
	var steps, counts []float64
	s, tied, moves, stride := spacing{firstTie: math.NaN()}, 1.0, 0, (t.forward+t.backward)/2000*2+1
	t.eachMove(sorted, func(at int, elapsed float64) {
		if elapsed == 0 {
			if tied++; !s.hasTies() {
				s.firstTie = sorted[at]
			}
			return
		}
		if moves%stride == 0 || len(steps) < 100 {
			steps, counts = append(steps, elapsed), append(counts, tied)
		}
		tied, moves = 1, moves+1
	})
	slices.Sort(steps)
	slices.Sort(counts)
	s.step, s.rowsEach = steps[len(steps)/10], int(counts[len(counts)/2])
	for i, step := range steps {
		if math.Abs(step-s.step) < 0.25*s.step {
			s.regular += 1 / float64(len(steps))
		}
		if int(counts[i]) == s.rowsEach {
			s.balanced += 1 / float64(len(steps))
		}
	}
	return s
}
