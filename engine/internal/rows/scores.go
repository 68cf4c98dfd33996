package rows

import (
	"cmp"
	"context"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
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

// ScoreSums holds sums of outer products, row-major.
type ScoreSums struct {
	Rows   []float64 // of each row's scores
	Shared []float64 // of the clusters' sums, or under Bartlett's weights; nil with neither
}

// projection returns what turns a tile of whitened rows into their scores.
func (s *Scoring) projection() func(rows int, lines []float64, room *[2][]float64) []float64 {
	const mostLeverage = 0.9 // a row that is fitted exactly has only rounding error left
	size, count, free := len(s.Mean)+1, len(s.Directions), len(s.Directions)-len(s.Smoother)
	stride := kernel.Padded(count + 1)
	onto, smoother := make([]float64, size*stride), make([]float64, count*stride)
	for j, direction := range append(slices.Clip(s.Directions), s.Residual) {
		for k, v := range direction {
			onto[k*stride+j] = v
		}
	}
	for j, row := range s.Smoother {
		copy(smoother[j*stride:], row)
	}
	return func(rows int, lines []float64, room *[2][]float64) []float64 {
		room[0], room[1] = grown(room[0], kernel.Padded(rows)*stride+free), grown(room[1], kernel.Padded(rows)*stride)
		scores, followed := room[0], room[1]
		kernel.Times(scores, stride, lines, size, onto, stride, rows, size, count+1)
		kernel.Times(followed, stride, scores[free:], stride, smoother, stride, rows, count-free, count-free)
		for row := range rows {
			own := scores[row*stride:][:count+1]
			leverage := kernel.Dot(own[:free], own) + kernel.Dot(own[free:count], followed[row*stride:])
			kernel.Scale(own[:count], own[count]/(1-min(leverage, mostLeverage)), own[:count])
		}
		return scores[:rows*stride]
	}
}

// pool returns one that adds to some products, or nil if the rows are independent.
func (s *Scoring) pool(into *products) pool {
	switch {
	case s.Clustered:
		return &clusterSums{into: into}
	case s.Bandwidth > 1:
		return &movingSum{into: into, width: s.Bandwidth, sum: make([]float64, into.size)}
	}
	return nil
}

// loose holds values of rows whose neighbours may count in another block.
type loose struct {
	Group  []string
	Step   []int
	Values []float64 // as many for each
}

func (l *loose) add(group string, step int, values ...float64) {
	l.Group, l.Step, l.Values = append(l.Group, group), append(l.Step, step), append(l.Values, values...)
}

func (l *loose) merge(other *loose) {
	l.Group, l.Step, l.Values = append(l.Group, other.Group...), append(l.Step, other.Step...), append(l.Values, other.Values...)
}

// each visits them by group and step.
func (l *loose) each(visit func(at place, values []float64)) {
	order, cluster := inOrder(l.Group, l.Step), -1
	for k, i := range order {
		if k == 0 || l.Group[i] != l.Group[order[k-1]] {
			cluster++
		}
		size := len(l.Values) / len(order)
		visit(place{cluster, l.Step[i]}, l.Values[i*size:][:size])
	}
}

// inOrder returns the positions of some rows, sorted by the label of their group and their step.
func inOrder(groups []string, steps []int) []int {
	order := make([]int, len(groups))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(groups[a], groups[b]), cmp.Compare(steps[a], steps[b])) })
	return order
}

// whitenedRow is a counted row of a block, after the filter and within its set.
type whitenedRow struct {
	place
	line []float64

	// Where its cluster has rows in another block too: its group's label, and the steps of
	// the first and the last row of its run.
	shared      bool
	label       string
	first, last int
}

// eachWhitened visits the counted rows of a block, by group and time.
func eachWhitened(ctx context.Context, d Data, b *Block, w Whitening, visit func(*whitenedRow)) error {
	p, o := ReadingOf(d.Plan), b.order
	t, err := d.target(ctx, b)
	if err == nil {
		plain := w
		plain.project = nil
		w.sets, err = p.setMeans(ctx, b, t, plain)
	}
	if err != nil {
		return err
	}
	var sets []int32 // the clusters, where there is neither a group nor an order
	if b.layout.Group == "" && !d.InTime() {
		sets = b.sets().Codes
	}
	cuts, origin, r := b.cuts, 0, &whitenedRow{}
	var runs []run
	if o != nil {
		runs = b.runs()
	}
	return p.Whiten(ctx, b, t, w, func(rows []int, values []float64) error {
		size := len(values) / max(len(rows), 1)
		for i, row := range rows {
			for ; len(cuts) > 0 && cuts[0].point <= b.start+row; cuts = cuts[1:] {
				origin += max(cuts[0].hidden, 0)
			}
			if len(runs) > 0 && runs[0].from == row {
				own := runs[0]
				r.cluster, r.label, r.shared = int(own.group), o.Labels()[own.group], sets == nil && o.shared != nil && o.shared[own.group]
				r.first, r.last = o.step(b.Source(row)), o.step(b.Source(own.to-1))
				runs, origin = runs[1:], r.first-row
			}
			if r.step, r.line = origin+row, values[i*size:][:size]; sets != nil {
				r.cluster = int(sets[row])
			}
			visit(r)
		}
		return ctx.Err()
	})
}

type scoresPass struct {
	Whitening Whitening
	Scoring   Scoring
}

// scoreSums lacks the products of the loose scores with each other, which wait for all blocks.
type scoreSums struct {
	ScoreSums
	Loose loose
}

var askScores = Define[scoresPass, scoreSums]("scores")

func (s *scoreSums) Merge(_ *layout.Layout, other *scoreSums) error {
	if s.Loose.merge(&other.Loose); s.Rows == nil {
		s.ScoreSums = other.ScoreSums
		return nil
	}
	kernel.Axpy(1, other.Rows, s.Rows)
	kernel.Axpy(1, other.Shared, s.Shared)
	return nil
}

func (p scoresPass) Answer(ctx context.Context, d Data, b *Block) (*scoreSums, error) {
	s, size, answer := &p.Scoring, len(p.Scoring.Directions), &scoreSums{}
	own, shared := &products{ctx: ctx, size: size, threads: d.Run.Threads}, &products{ctx: ctx, size: size, threads: d.Run.Threads}
	pool, l := s.pool(shared), &answer.Loose
	p.Whitening.project = s.projection()
	err := eachWhitened(ctx, d, b, p.Whitening, func(r *whitenedRow) {
		scores := r.line[:size]
		if own.add(1, scores); pool == nil {
			return
		}
		switch pool.add(r.place, scores); {
		case !r.shared:
		case s.Clustered && r.step > r.first:
			kernel.Axpy(1, scores, l.Values[len(l.Values)-size:])
		case s.Clustered || min(r.step-r.first, r.last-r.step) < s.Bandwidth:
			l.add(r.label, r.step, scores...)
		}
	})
	if answer.Rows = own.total(); pool != nil {
		pool.finish()
		answer.Shared = shared.total()
		err = cmp.Or(err, s.addLoose(ctx, answer, -1))
	}
	return answer, cmp.Or(err, own.err, shared.err)
}

// addLoose adds a multiple of the loose scores' products to the shared sums.
func (s *Scoring) addLoose(ctx context.Context, sums *scoreSums, times float64) error {
	if len(sums.Loose.Group) == 0 {
		return nil
	}
	products := &products{ctx: ctx, size: len(s.Directions), threads: 1}
	pool := s.pool(products)
	sums.Loose.each(pool.add)
	pool.finish()
	kernel.Axpy(times, products.total(), sums.Shared)
	return products.err
}

// Scores sums the scores of the rows.
func (e Errors) Scores(ctx context.Context, s *Scoring) (ScoreSums, error) {
	sums, err := askScores(ctx, e.data, scoresPass{e.Whitening(s.Mean), *s})
	if err != nil {
		return ScoreSums{}, err
	}
	return sums.ScoreSums, s.addLoose(ctx, sums, 1)
}
