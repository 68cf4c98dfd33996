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
}

// Of samples the terms' posteriors, with as many members as their size allows.
func Of(ctx context.Context, joint *posterior.Problem, terms []*posterior.Posterior, most int) (*Ensemble, error) {
	mixtures, active := make([]*posterior.Mixture, len(terms)), 1.0
	for i, p := range terms {
		var err error
		if mixtures[i], err = p.Mixture(ctx); err != nil {
			return nil, err
		}
		active += p.Effect() * float64(len(p.Mean))
	}
	count := int(max(8, min(2e10/(active*active*active), float64(most))))
	e, start := &Ensemble{joint, make([][]Piece, count)}, 0
	for i, mixture := range mixtures {
		// The shuffle depends on the term, and not on its place among the others.
		order := rand.New(rand.NewPCG(uint64(len(terms[i].Mean)), rank(terms, i))).Perm(count)
		mixture.Sample(count, func(first, size int, addPrior func([]float64, int)) {
			if size > 0 {
				e.Members[order[0]] = append(e.Members[order[0]], Piece{start + first, size, addPrior})
			}
			order = order[1:]
		})
		start += len(terms[i].Mean)
	}
	return e, nil
}

func rank(terms []*posterior.Posterior, i int) (stronger uint64) {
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
		for _, row := range n.positions {
			for _, piece := range pieces {
				matrix = append(matrix, p.Gram[row*total+piece.First:][:piece.Size]...)
			}
		}
		size, at := len(n.positions), 0
		for _, piece := range pieces {
			piece.AddPrior(matrix[at*(size+1):], size)
			at += piece.Size
		}
		if !decompose(n.factor, matrix, size) {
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

// Covariance returns that of the coefficients, row-major.
func (e *Ensemble) Covariance(ctx context.Context) ([]float64, error) {
	total, share := len(e.Problem.Cross), 1/float64(len(e.Members))
	covariance, means, centre := make([]float64, total*total), make([]float64, len(e.Members)*total), make([]float64, total)
	err := e.each(ctx, func(member int, n normal) {
		size := len(n.positions)
		root := make([]float64, size*size)
		if size > 0 {
			n.factor.Invert(root, size)
		}
		for i, at := range n.positions {
			means[member*total+at], centre[at] = n.mean[i], centre[at]+share*n.mean[i]
			for j := i; j < size; j++ {
				covariance[at*total+n.positions[j]] += share * n.noise * kernel.Dot(root[i*size+j:(i+1)*size], root[j*size+j:])
			}
		}
	})
	for mean := range slices.Chunk(means, total) {
		kernel.Axpy(-1, centre, mean)
		for i, v := range mean {
			kernel.Axpy(share*v, mean[i:], covariance[i*(total+1):])
		}
	}
	for i := range total {
		for j := range i {
			covariance[i*total+j] = covariance[j*total+i]
		}
	}
	return covariance, err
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
