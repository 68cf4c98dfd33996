// Package bridge holds the nested group bridge of Guan, Lin and Cao: the
// smoothing spline it starts from, the lasso it iterates, and the choice of
// its two tuning values.
package bridge

import (
	"context"
	"math"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/scratch"
	"lagcut/engine/posterior"
)

// Groups is the penalty λ Σ c_j‖b_{A_j}‖₁^γ on the Size coefficients from Start
// on. Group A_j holds all of them but the first j − 1.
type Groups struct {
	Start, Size int
	Weights     []float64 // c_j, one for each interval
	Shrinkage   float64   // λ
	Gamma       float64
}

// NewGroups returns the groups of one curve, without shrinkage. Its weights are
// |A_j|^(1−γ), divided by ‖b⁰_{A_j}‖₂^γ if they are adaptive.
func NewGroups(initial []float64, intervals int, gamma float64, adaptive bool) Groups {
	g := Groups{Size: len(initial), Weights: make([]float64, intervals), Gamma: gamma}
	square := 0.0
	for k := len(initial) - 1; k >= 0; k-- {
		square += initial[k] * initial[k]
		if k >= intervals {
			continue
		}
		g.Weights[k] = power(float64(len(initial)-k), 1-gamma)
		if adaptive {
			g.Weights[k] /= power(math.Sqrt(square), gamma)
		}
	}
	return g
}

// power is math.Pow, with the default exponent made cheap.
func power(x, exponent float64) float64 {
	if exponent == 0.5 {
		return math.Sqrt(x)
	}
	return math.Pow(x, exponent)
}

// reweigh sets half to g/2, the slopes of the penalty's tangent at b, and
// returns their largest relative change.
func (g *Groups) reweigh(half, b, terms []float64) float64 {
	half, b = half[g.Start:g.Start+g.Size], b[g.Start:g.Start+g.Size]
	if g.Shrinkage == 0 {
		clear(half)
		return 0
	}
	// A zero tail has infinite weight, so it can never return.
	end, intervals := support(b), len(g.Weights)
	if end >= intervals {
		end = len(b)
	}
	for k := end; k < len(half); k++ {
		half[k] = math.Inf(1)
	}
	b, half, terms = b[:end], half[:end], terms[:end]
	norm := 0.0
	for k := end - 1; k >= 0; k-- {
		norm += math.Abs(b[k])
		terms[k] = norm
	}
	grouped := terms[:min(end, intervals)]
	clear(terms[len(grouped):])
	if g.Gamma == 0.5 {
		kernel.OverRoot(grouped, g.Weights)
	} else {
		for k, norm := range grouped {
			grouped[k] = g.Weights[k] / math.Pow(norm, 1-g.Gamma)
		}
	}
	scale, sum := g.Shrinkage*g.Gamma/2, 0.0
	change, of := 0.0, 1.0
	for k, term := range terms {
		sum += scale * term
		if moved := math.Abs(sum - half[k]); moved*of > change*sum {
			change, of = moved, sum
		}
		half[k] = sum
	}
	return change / of
}

// Solver minimises bᵀAb − 2cᵀb plus group penalties. It reuses its memory from
// one problem to the next, and serves one goroutine.
type Solver struct {
	lasso       *lasso
	half, terms []float64
}

// NewSolver returns a Solver for a number of coefficients.
func NewSolver(size int) *Solver {
	return &Solver{newLasso(size), make([]float64, size), make([]float64, size)}
}

// Release hands the solver's memory on for reuse. It is optional, and final.
func (s *Solver) Release() {
	scratch.PutFactor(s.lasso.factor)
	s.lasso.factor = nil
}

// Reset starts a problem at b.
func (s *Solver) Reset(system *posterior.System, cross, b []float64) { s.lasso.reset(system, cross, b) }

// Coefficients returns the current b, which the next call changes.
func (s *Solver) Coefficients() []float64 { return s.lasso.b }

// Exact is the tolerance of a fit that is reported.
const Exact = 1e-9

const mostSteps = 5000

// Settle repeats the paper's steps 2 and 3 from the current b, until no lasso
// weight changes by more than a relative tolerance, and reports whether that
// happened. The groups must cover every coefficient.
func (s *Solver) Settle(ctx context.Context, tolerance float64, groups ...Groups) (bool, error) {
	for step := range mostSteps {
		change := 0.0
		for i := range groups {
			change = max(change, groups[i].reweigh(s.half, s.lasso.b, s.terms))
		}
		if step > 0 && change <= tolerance {
			return true, nil
		}
		if !s.lasso.solve(ctx, s.half) {
			break
		}
	}
	return false, ctx.Err()
}

// Cell returns j such that the cutoff of b is knot t_j, or 0 if b is zero.
func Cell(b []float64, intervals int) int { return min(support(b), intervals) }
