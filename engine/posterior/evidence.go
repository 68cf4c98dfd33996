package posterior

import (
	"context"
	"math"

	"lagcut/engine/internal/profile"
)

// prior is a mixture of shapes, each a roughness at one κ with all its endings. It does
// not change while they are weighed: what does is in the rung.
type prior interface {
	// search returns the shapes that matter, with their prior given an effect. It may weigh
	// some to find them.
	search(*evidence) []profile.Shape
	// newRung returns room for the endings of one shape at a time.
	newRung() *rung
	// weigh factors G plus a shape's penalty, and lists its endings with their scores.
	weigh(*rung, profile.Shape)
	// describe gives a posterior its typical roughness, and what else this prior can tell.
	describe(*Posterior, []tally)
}

func priorOf(problem *Problem, ladder []float64) prior {
	switch {
	case problem.Prior == nil:
		return newEvenPrior(problem, ladder)
	case problem.Prior.Channels > 0:
		return newBendPrior(problem)
	}
	return newShapedPrior(problem)
}

// evidence weighs the shapes of a prior, each at most once. After a cancellation it
// finds none in any.
type evidence struct {
	ctx     context.Context
	prior   prior
	rung    *rung
	weighed map[profile.Shape]*tally
}

func newEvidence(ctx context.Context, p prior) *evidence {
	const usualShapes = 200
	return &evidence{ctx, p, p.newRung(), make(map[profile.Shape]*tally, usualShapes)}
}

// of returns the sum over a shape's endings, without the shape's own prior.
func (e *evidence) of(shape profile.Shape) *tally {
	shape.From, shape.To, shape.LogPrior = 0, 0, 0
	t, known := e.weighed[shape]
	if !known {
		t = &tally{top: math.Inf(-1), smooth: math.Inf(-1)}
		if e.ctx.Err() == nil {
			e.prior.weigh(e.rung, shape)
			*t = e.rung.tally()
		}
		e.weighed[shape] = t
	}
	return t
}

// tallies returns the sums over the endings of some shapes, each times its prior.
func (e *evidence) tallies(shapes []profile.Shape) []tally {
	all := make([]tally, len(shapes))
	for i, shape := range shapes {
		all[i] = *e.of(shape)
		all[i].top += shape.LogPrior
		all[i].smooth += shape.LogPrior
	}
	return all
}

// material drops the shapes that have next to none of an effect's probability.
func (e *evidence) material(shapes []profile.Shape) []profile.Shape {
	const faintest = -12
	logs, smooth := make([]float64, len(shapes)), make([]float64, len(shapes))
	top, smoothTop := math.Inf(-1), math.Inf(-1)
	for i, shape := range shapes {
		t := e.of(shape)
		logs[i], smooth[i] = t.log()+shape.LogPrior, t.smooth+shape.LogPrior
		top, smoothTop = max(top, logs[i]), max(smoothTop, smooth[i])
	}
	kept := shapes[:0]
	for i, shape := range shapes {
		if logs[i] > top+faintest || smooth[i] > smoothTop+faintest/3 {
			kept = append(kept, shape)
		}
	}
	return kept
}
