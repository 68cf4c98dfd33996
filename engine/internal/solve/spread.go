package solve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
)

// spread estimates the covariance of one history's deviations. It works in a few directions,
// scaled so that a typical level knows each to unit variance.
type spread struct {
	directions matrix
	levels     []evidence // on each level's steps along them
	kinds      []matrix   // in those coordinates, each about as large as a typical level's noise
	seen       matrix
}

// newSpread takes the levels' evidence on all curves, and the points from which their steps count.
// The other histories' sizes and paces are left free in each level.
func newSpread(ctx context.Context, all []*kinds, curve int, levels []evidence, from, precision matrix) *spread {
	size, own := len(precision), all[curve]
	var candidates matrix
	for _, row := range slices.Concat(own.size, own.pace, own.smooth, own.seen) {
		image := matrix{row}.times(precision, size)[0]
		if energy := kernel.Dot(row, image); energy > 0 {
			candidates = append(candidates, matrix{slices.Concat(row, image)}.scaled(1/math.Sqrt(energy))...)
		}
	}
	found := newDirections(ctx, size, []matrix{candidates}, 1e-6)
	s, images := &spread{directions: found.weights(found.rows)}, found.images(found.rows)
	for _, kind := range []matrix{own.size, own.pace, own.smooth} {
		kind = kind.dots(images)
		if products := kind.dots(kind).flat(); floats.Norm(products, 2) > 0 {
			steps := kind.flat()
			s.kinds = append(s.kinds, kind.scaled(math.Sqrt(kernel.Dot(steps, steps)/kernel.Dot(products, products))))
		}
	}
	s.seen = own.seen.dots(images)
	directions := slices.Clone(s.directions)
	for other, k := range all {
		if other != curve {
			directions = slices.Concat(directions, k.size, k.pace)
		}
	}
	for i, e := range levels {
		s.levels = append(s.levels, e.along(directions, from[i]).marginal(between(0, len(s.directions)), between(len(s.directions), len(directions))))
	}
	return s
}

// weigh returns the log evidence for some deviations, with the common curve free in every
// direction; that curve; and each level's deviation.
func (s *spread) weigh(f matrix) (logEvidence float64, common []float64, each []deviation) {
	total := noEvidence(len(s.directions))
	for _, e := range s.levels {
		d := e.deviating(f)
		d.takeFrom(total.add(1, e))
		logEvidence, each = logEvidence+d.gain(), append(each, d)
	}
	for i, row := range total.precision {
		row[i] += 1e-9
	}
	common, square, logDet := total.fit()
	return logEvidence + (square-logDet)/2, common, each
}

// at returns the kinds at some variances.
func (s *spread) at(variances []float64) (f matrix) {
	for i, kind := range s.kinds {
		if variances[i] > 0 {
			f = append(f, kind.scaled(math.Sqrt(variances[i]))...)
		}
	}
	return f
}

// ladder holds the variances that are tried, in units of a typical level's noise.
var ladder = floats.LogSpan(make([]float64, 21), 1.0/256, 1<<22)

// profile returns the log evidence along the ladder of one kind's variance.
func (s *spread) profile(variances []float64, kind int) (logs []float64) {
	variances = slices.Clone(variances)
	for _, variances[kind] = range ladder {
		own, _, _ := s.weigh(s.at(variances))
		logs = append(logs, own)
	}
	return logs
}

// scales returns each kind's variance, and the log Bayes factor of each alone against no
// deviation. A variance is the one that gives the posterior mean of the share of its own
// estimate that a level keeps, under a uniform prior on that share's root. Unlike the most likely one, that is never zero,
// so few levels are pooled only a little.
func (s *spread) scales(ctx context.Context) (variances, logFactors []float64) {
	const sweeps = 2
	variances = make([]float64, len(s.kinds))
	none, _, _ := s.weigh(nil)
	least := 3 / math.Sqrt(float64(len(s.levels))) // a smaller variance could not be told from none
	for kind := range s.kinds {
		var visible []float64
		for i, own := range s.profile(variances, kind) {
			if ladder[i] >= least {
				visible = append(visible, own-none-math.Log1p(ladder[i]/100)) // the prior fades out past that
			}
		}
		logFactors = append(logFactors, floats.LogSumExp(visible)-math.Log(1+math.Log(100/least)/math.Log(ladder[1]/ladder[0])))
	}
	for i := 0; i < sweeps*len(s.kinds) && ctx.Err() == nil; i++ {
		kind := i % len(s.kinds)
		logs := s.profile(variances, kind)
		kept, shrunk, top := 0.0, 0.0, floats.Max(logs)
		for j, v := range ladder {
			weight := math.Exp(logs[j]-top) * math.Sqrt(v/(1+v)) / (1 + v)
			kept, shrunk = kept+weight*v/(1+v), shrunk+weight/(1+v)
		}
		variances[kind] = kept / shrunk
	}
	return variances, logFactors
}

// free returns a root of the deviations' covariance over all coefficients. EM finds it, from that
// of the levels' own estimates, and shrinks it to the kinds' with the weight of a few levels.
func (s *spread) free(ctx context.Context, variances []float64, width int) matrix {
	const weight, steps = 4.0, 30
	size, count, target := len(s.directions), float64(len(s.levels)), s.at(variances)
	f := slices.Concat(target, s.seen)
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		_, common, each := s.weigh(f)
		sum := target.scaled(math.Sqrt(weight)).addSquareTo(zeros(size, size))
		for _, d := range each {
			d.root.addSquareTo(sum)
			matrix{d.mean(common)}.scaled(math.Sqrt(count / (count - 1))).addSquareTo(sum)
		}
		f = sum.scaled(1/(count+weight)).root(1, 1e-12)
	}
	return f.times(s.directions, width)
}

// roughness returns a deviation for each of a history's coefficients alone, if the levels differ
// in finer detail than the others allow. It takes evidence that is blurred by those, and matches
// the squares of its scores at the common curve.
func roughness(levels []evidence, common, envelope []float64) (f matrix) {
	const beyondChance = 3
	size, excess, slope, count := len(envelope), 0.0, 0.0, 0.0
	for _, e := range levels {
		scores, own, variance := floats.SubTo(make([]float64, size), e.score, matrix{common}.times(e.precision, size)[0]), 0.0, 0.0
		for k, w := range envelope {
			own += w * w * (scores[k]*scores[k] - e.precision[k][k])
			for j, v := range envelope {
				variance += w * w * v * v * e.precision[k][j] * e.precision[k][j]
			}
		}
		if variance > 0 {
			excess, slope, count = excess+own/math.Sqrt(variance), slope+math.Sqrt(variance), count+1
		}
	}
	for k, w := range envelope {
		if w > 0 && excess > beyondChance*math.Sqrt(2*count) {
			f = append(f, make([]float64, size))
			f[len(f)-1][k] = w * math.Sqrt(excess/slope)
		}
	}
	return f
}
