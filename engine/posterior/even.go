package posterior

import (
	"context"
	"math"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/scratch"
)

// evenPosterior weighs every model of one smoothness, at each κ of a ladder.
func evenPosterior(ctx context.Context, problem *Problem, ladder []float64) (*Posterior, error) {
	s := newModels(problem)
	if ladder == nil {
		ladder = problem.Ladder(s.roughness)
	}
	p := &Posterior{problem: problem, Splines: make([]Spline, len(ladder))}
	r, work := s.newRung(), make([]float64, len(problem.Cross))
	defer scratch.PutFactor(r.factor)
	tallies, logLadder, smooth := make([]tally, len(ladder)), make([]float64, len(ladder)), make([]float64, len(ladder))
	for turn := range ladder {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		i := fromMiddle(turn, len(ladder))
		r.decompose(ladder[i])
		p.Splines[i] = r.spline(work)
		r.weigh()
		tallies[i] = r.tally(work)
		logLadder[i], smooth[i] = math.Log(ladder[i]), tallies[i].smooth
	}
	p.prior, p.Smoothing = &evenPrior{s, ladder}, math.Exp(weightedMean(logLadder, smooth))
	if !p.combine(tallies, math.Log(float64(len(ladder)))) {
		return nil, ErrSingular
	}
	return p, nil
}

// evenPrior is the prior with one smoothness from the first lag on.
type evenPrior struct {
	*models
	ladder []float64
}

func (e *evenPrior) weigher() func(int) (*rung, float64) {
	r := e.newRung()
	return func(i int) (*rung, float64) {
		r.decompose(e.ladder[i])
		r.weigh()
		return &r.rung, 0
	}
}

func (e *evenPrior) penalty(smoothing float64) Kept {
	return Kept{Size: len(e.Cross), Smoothing: smoothing, Roughness: e.roughness}
}

// evenRung holds every model of one smoothness at one κ.
type evenRung struct {
	rung
	*models
	smoothing float64
	schur     []float64
	cubic     bool // d = 3 and m = 2
}

// negligible is the log of a relative weight that, summed over all candidates,
// still leaves ten digits alone.
const negligible = -32

func (s *models) newRung() *evenRung {
	size := len(s.Cross)
	return &evenRung{
		rung: rung{
			problem: s.Problem, factor: scratch.Factor(size), z: make([]float64, size), candidates: make([]candidate, 0, size*(s.Order+1)+1),
			each: make([]float64, size*(s.Order+1)+1), tails: make([]float64, len(s.coupling)), pieces: s.Order, width: s.Basis.Degree,
			best: math.Inf(-1), bestSmooth: math.Inf(-1), negligible: negligible,
		},
		models: s, schur: make([]float64, s.Order*s.Order), cubic: s.Basis.Degree == 3 && s.Order == 2,
	}
}

// decompose factors G + κV as far as it is definite.
func (r *evenRung) decompose(smoothing float64) {
	size := len(r.Cross)
	r.smoothing = smoothing
	r.factor.Decompose(r.Gram, size, size, smoothing, r.roughness.Upper, r.roughness.Width)
	copy(r.z, r.Cross)
	r.factor.Forward(r.z[:r.factor.Order()])
}

// spline describes the smoothing spline at this κ. It must come before weigh,
// which changes the end of the factor.
func (r *evenRung) spline(work []float64) Spline {
	if r.factor.Order() < len(r.z) {
		return Spline{r.smoothing, math.NaN(), math.NaN()}
	}
	copy(work, r.z)
	r.factor.Backward(work)
	determinant := product{value: 1}
	for k := range r.z {
		determinant.times(r.factor.At(k, k))
	}
	residual := r.Square - kernel.Dot(r.z, r.z) - r.smoothing*r.roughness.Quadratic(work)
	return Spline{r.smoothing, residual, 2 * determinant.log()}
}

// weigh lists the candidates by running sums over J.
func (r *evenRung) weigh() {
	r.candidates = r.candidates[:0]
	reach := min(r.factor.Order(), len(r.pivots))
	root, residual := math.Sqrt(r.smoothing), r.Square
	occam := product{1, r.logPrior} // the prior times √(|κV_J| / |G_J + κV_J|)
	for j := 1; j <= reach; j++ {
		occam.times(root * r.pivots[j-1] * r.factor.Reciprocal(j-1))
		residual -= r.z[j-1] * r.z[j-1]
		if j <= r.Basis.Intervals() {
			r.add(j, 0, j, occam, residual)
		}
		switch {
		case !r.hasEndings(j):
		case r.cubic && j >= 3:
			r.weighCubicEndings(j, occam, residual)
		default:
			r.weighEndings(j, occam, residual)
		}
	}
	if reach == r.proper {
		r.weighBeyond(occam.log()-r.logPrior, residual)
	}
	r.score()
}

// weighBeyond refactors the last m columns under the prior of the model
// without a cutoff.
func (r *evenRung) weighBeyond(occam, residual float64) {
	size := len(r.z)
	r.factor.Truncate(r.proper)
	for k := r.proper; k < size; k++ {
		column := r.z[:k+1]
		for i := range column {
			column[i] = r.Gram[k*size+i] + r.smoothing*r.roughness.At(i, k)
			if i >= r.proper {
				column[i] += r.corner[(k-r.proper)*r.Order+i-r.proper]
			}
		}
		if !r.factor.Append(column[:k], column[k], 1e-15) {
			break
		}
		occam -= math.Log(r.factor.At(k, k))
	}
	copy(r.z, r.Cross)
	r.factor.Forward(r.z[:r.factor.Order()])
	if r.factor.Order() == size {
		last := r.z[r.proper:]
		r.add(size, 0, r.Basis.Intervals()+1, product{beyondPrior, occam + r.cornerLogDet}, residual-shortDot(last, last))
	}
}
