// Package ensemble is the joint posterior of the coefficients of several terms. Each member
// takes a model for each term from that term's own posterior, and then all coefficients
// together, so that it allows for the uncertain cutoffs and for terms that overlap.
package ensemble

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/marginal"
	"lagcut/engine/internal/scratch"
	"lagcut/engine/posterior"
)

// Piece is a term's model: a prior for some of the joint coefficients.
type Piece struct {
	First, Size int
	AddPrior    func(into []float64, stride int)
}

// Ensemble is an equal mixture of normal or t distributions.
type Ensemble struct {
	Problem *posterior.Problem // the joint one, without a basis
	Members [][]Piece

	system *posterior.System // of the only member, if it is a smoothing spline
}

// Term is the posterior of one term, from which members take its model.
type Term struct {
	*posterior.Posterior
	Models *posterior.Mixture
}

// Terms pairs posteriors with all their models.
func Terms(ctx context.Context, posteriors ...*posterior.Posterior) ([]Term, error) {
	terms := make([]Term, len(posteriors))
	for i, p := range posteriors {
		models, err := p.Mixture(ctx)
		if err != nil {
			return nil, err
		}
		terms[i] = Term{p, models}
	}
	return terms, nil
}

// OfSpline returns the one model of which a smoothing spline is the mean.
func OfSpline(joint *posterior.Problem, penalties []posterior.Penalty) (*Ensemble, error) {
	e := &Ensemble{joint, [][]Piece{{{Size: len(joint.Cross)}}}, &posterior.System{}}
	return e, e.system.Reset(joint.Gram, len(joint.Cross), penalties...)
}

// Of samples the terms' posteriors, with as many members as their size allows.
func Of(joint *posterior.Problem, terms []Term, most int) *Ensemble {
	active := 1.0
	for _, t := range terms {
		active += t.Effect() * float64(len(t.Mean))
	}
	count := int(max(8, min(2e10/(active*active*active), float64(most))))
	e, start := &Ensemble{Problem: joint, Members: make([][]Piece, count)}, 0
	for i, t := range terms {
		// The shuffle depends on the term, and not on its place among the others.
		order := rand.New(rand.NewPCG(uint64(len(t.Mean)), rank(terms, i))).Perm(count)
		t.Models.Sample(count, func(first, size int, addPrior func([]float64, int)) {
			if size > 0 {
				e.Members[order[0]] = append(e.Members[order[0]], Piece{start + first, size, addPrior})
			}
			order = order[1:]
		})
		start += len(t.Mean)
	}
	return e
}

func rank(terms []Term, i int) (stronger uint64) {
	for j, other := range terms {
		if other.LogOdds > terms[i].LogOdds || other.LogOdds == terms[i].LogOdds && j < i {
			stronger++
		}
	}
	return stronger
}

// normal is one member's posterior of the coefficients at some positions.
type normal struct {
	positions []int
	factor    *kernel.Factor
	mean      []float64
	noise     float64 // σ̂²/n
}

func (e *Ensemble) each(ctx context.Context, visit func(member int, n normal)) error {
	p, total := e.Problem, len(e.Problem.Cross)
	n, matrix := normal{factor: scratch.Factor(total)}, []float64(nil)
	defer scratch.PutFactor(n.factor)
	for member, pieces := range e.Members {
		if err := ctx.Err(); err != nil {
			return err
		}
		n.positions, matrix = n.positions[:0], matrix[:0]
		for _, piece := range pieces {
			for k := range piece.Size {
				n.positions = append(n.positions, piece.First+k)
			}
		}
		if e.system != nil {
			n.factor.CopyFrom(e.system.Factor(), total)
		} else if matrix = e.precision(matrix, n.positions, pieces); !decompose(n.factor, matrix, len(n.positions)) {
			return posterior.ErrSingular
		}
		cross := lists.Pick(p.Cross, n.positions)
		n.mean = slices.Clone(cross)
		n.factor.Solve(n.mean)
		if n.noise = p.Floor(p.Square-kernel.Dot(cross, n.mean)) / p.Freedom; p.Dispersion > 0 {
			n.noise = p.Dispersion / p.N
		}
		visit(member, n)
	}
	return nil
}

// precision appends to an empty matrix a member's G plus its priors.
func (e *Ensemble) precision(matrix []float64, positions []int, pieces []Piece) []float64 {
	for _, row := range positions {
		for _, piece := range pieces {
			matrix = append(matrix, e.Problem.Gram[row*len(e.Problem.Cross)+piece.First:][:piece.Size]...)
		}
	}
	size, at := len(positions), 0
	for _, piece := range pieces {
		piece.AddPrior(matrix[at*(size+1):], size)
		at += piece.Size
	}
	return matrix
}

// decompose adds the least ridge that rounding calls for.
func decompose(factor *kernel.Factor, matrix []float64, size int) bool {
	ridge := make([]float64, size)
	for i := range ridge {
		ridge[i] = matrix[i*(size+1)]
	}
	for _, scale := range [...]float64{0, 1e-14, 1e-11, 1e-8, 1e-5} {
		if size == 0 || factor.Decompose(matrix, size, size, scale, ridge, 1) == size {
			return true
		}
	}
	return false
}

// Mean returns the mean of the coefficients.
func (e *Ensemble) Mean(ctx context.Context) ([]float64, error) {
	mean := make([]float64, len(e.Problem.Cross))
	return mean, e.each(ctx, func(_ int, n normal) {
		for i, at := range n.positions {
			mean[at] += n.mean[i] / float64(len(e.Members))
		}
	})
}

// Moments returns the mean of the coefficients and their covariance, row-major. Inflation
// takes a member's squared scale to its variance.
func (e *Ensemble) Moments(ctx context.Context, inflation float64) (mean, covariance []float64, err error) {
	total, share := len(e.Problem.Cross), 1/float64(len(e.Members))
	mean, means, sum := make([]float64, total), make([]float64, len(e.Members)*total), kernel.NewOuter(total)
	own, spread := make([]float64, total), make([]float64, total)
	err = e.each(ctx, func(member int, n normal) {
		clear(spread)
		for i, at := range n.positions {
			means[member*total+at], mean[at] = n.mean[i], mean[at]+share*n.mean[i]
			clear(own)
			own[i] = 1
			n.factor.Backward(own[:i+1])
			for k, v := range own[:i+1] {
				spread[n.positions[k]] = v
			}
			sum.Add(share*inflation*n.noise, 0, spread)
		}
	})
	for member := range slices.Chunk(means, total) {
		kernel.Axpy(-1, mean, member)
		sum.Add(share, 0, member)
	}
	return mean, sum.Matrix(), err
}

// Components returns a function that visits the distribution of aᵀb in each member. It
// keeps every member's R⁻¹, and is safe for concurrent use.
func (e *Ensemble) Components(ctx context.Context) (func(a []float64, visit marginal.Visit), error) {
	members, roots := make([]normal, len(e.Members)), make([][]float64, len(e.Members))
	err := e.each(ctx, func(member int, n normal) {
		size := len(n.positions)
		members[member], roots[member] = normal{positions: slices.Clone(n.positions), mean: n.mean, noise: n.noise}, make([]float64, size*size)
		if size > 0 {
			n.factor.Invert(roots[member], size)
		}
	})
	return func(a []float64, visit marginal.Visit) {
		room := make([]float64, len(a))
		for member, n := range members {
			size, centre := len(n.positions), 0.0
			u := room[:size]
			clear(u)
			for i, at := range n.positions {
				if a[at] != 0 {
					centre += a[at] * n.mean[i]
					kernel.Axpy(a[at], roots[member][i*(size+1):(i+1)*size], u[i:])
				}
			}
			visit(1, centre, n.noise*kernel.Dot(u, u))
		}
	}, err
}

// Draws returns draws of the coefficients, in which the members take turns.
func (e *Ensemble) Draws(ctx context.Context, count int, seed uint64) ([][]float64, error) {
	draws, p := make([][]float64, count), e.Problem
	return draws, e.each(ctx, func(member int, n normal) {
		own := make([]float64, len(n.mean))
		for i := member; i < count; i += len(e.Members) {
			seeds := rand.NewPCG(seed, uint64(i))
			random := rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
			variance := n.noise
			if p.Dispersion == 0 {
				variance *= p.Freedom / distuv.ChiSquared{K: p.Freedom, Src: random}.Rand()
			}
			for k := range own {
				own[k] = random.NormFloat64()
			}
			n.factor.Backward(own)
			draws[i] = make([]float64, len(p.Cross))
			for k, at := range n.positions {
				draws[i][at] = n.mean[k] + math.Sqrt(variance)*own[k]
			}
		}
	})
}
