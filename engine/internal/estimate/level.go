package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/partial"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/solve"
	"lagcut/engine/posterior"
)

// OfLevel returns the terms of one level of by, given those of the average and the level's normal
// posterior, and that posterior as the problem of all terms.
func OfLevel(average *Estimate, own solve.Normal) (terms []Term, joint posterior.Problem, err error) {
	size := len(own.Mean)
	covariance := mat.NewSymDense(size, slices.Clone(own.Covariance))
	for term := range average.Terms {
		from, to, typical := average.Joint.Start(term), average.Joint.Start(term+1), 0.0
		for k := from; k < to; k++ {
			typical += covariance.At(k, k) / float64(to-from)
		}
		for k := from; k < to; k++ { // a tail that is all but certain to be zero has no precision to speak of
			covariance.SetSym(k, k, covariance.At(k, k)+max(1e-6*typical, 1e-200))
		}
	}
	var factor mat.Cholesky
	var precision mat.SymDense
	if !factor.Factorize(covariance) {
		return nil, joint, posterior.ErrSingular
	}
	_ = factor.InverseTo(&precision) // which reports only that the terms' units differ
	joint = posterior.Problem{Gram: mat.DenseCopyOf(&precision).RawMatrix().Data, Cross: make([]float64, size), N: average.Joint.N, Freedom: average.Joint.Freedom, Dispersion: 1}
	floats.Scale(1/joint.N, joint.Gram)
	kernel.MulVec(joint.Cross, joint.Gram, size, own.Mean)
	joint.Square = 1 + kernel.Dot(joint.Cross, own.Mean)
	for i, t := range average.Terms {
		from, to, p := average.Joint.Start(i), average.Joint.Start(i+1), &t.Problem
		t.Coefficients, t.Smoothing, t.Shrinkage = slices.Clone(own.Mean[from:to]), 0, 0
		p.Gram, p.Cross, p.Square, p.Dispersion = nil, joint.Cross[from:to], joint.Square, 1
		for k := from; k < to; k++ {
			p.Gram = append(p.Gram, joint.Gram[k*size+from:k*size+to]...)
		}
		if p.Prior != nil { // it is of no use here, but a model must name a shape
			p.Prior = &profile.Prior{Step: p.Prior.Step, Channels: p.Prior.Channels, Shapes: p.Prior.Shapes[:1]}
		}
		if sp := &average.Spaces[i]; sp.IsLine() {
			t.place(mat.DenseCopyOf(covariance.SliceSym(from, to)), own.Effects[sp.Curve], sp.Alone, average.Settings.Method)
		}
		if own.Effects[average.Spaces[i].Curve] < 0.5 && average.Settings.Method != plan.Spline {
			clear(t.Coefficients)
		}
		terms = append(terms, t)
	}
	return terms, joint, nil
}

// place gives a term with a normal posterior its cutoff and its onset, and for the bridge makes it
// exactly zero outside those. A curve of several terms keeps the average's.
func (t *Term) place(covariance *mat.Dense, effect float64, alone bool, method string) {
	size, cells := len(t.Coefficients), len(t.Distribution.Probability)
	forwards := make([]int, size)
	for k := range forwards {
		forwards[k] = k
	}
	backwards := slices.Clone(forwards)
	slices.Reverse(backwards)
	t.Distribution.Probability = slices.Clone(t.Distribution.Probability)
	chances := t.Distribution.Probability
	if alone {
		clear(chances)
		for zeros, chance := range zeroRuns(t.Coefficients, covariance, backwards) {
			if cell := max(min(size-zeros, cells-2), 1); zeros > 0 {
				chances[cell] += chance
			} else {
				chances[cells-1] = chance
			}
		}
	}
	floats.Scale(effect/max(floats.Sum(chances[1:]), 1e-300), chances)
	chances[0] = 1 - effect
	if t.Cutoff = t.Distribution.Median(); effect >= 0.5 {
		t.Cutoff = t.Distribution.Cutoff(t.Distribution.Cell(1 - effect/2))
	}
	if method == plan.Spline {
		t.Cutoff = t.Distribution.Cutoff(cells - 1)
	}
	if !alone {
		return
	}
	end, onset := size, 0
	if cell := t.Distribution.Cell(1 - effect/2); cell < cells-2 {
		end = cell
	}
	if t.Onsets != nil {
		runs := zeroRuns(t.Coefficients, covariance, forwards[:end])
		runs[end-1] += runs[end]
		t.Onsets = slices.Concat(runs[:end], make([]float64, size-end))
		onset = t.Onsets.Knot(0.5)
	}
	if method == plan.Bridge {
		conditionOnZeros(t.Coefficients, covariance, slices.Concat(forwards[:onset], forwards[end:]))
	}
}

// zeroRuns returns the probability that exactly the first 0, 1, … of some coefficients are zero.
// That at least so many are is taken as exp(−χ²/2)/(1 + χ²), for their χ² against zero. The normal
// stands for a mixture, and one with a share q of its mass off zero has a χ² of q/(1 − q).
func zeroRuns(mean []float64, covariance *mat.Dense, order []int) []float64 {
	span := zeroSpan(covariance, order)
	runs, before, square := make([]float64, 0, len(order)+1), 1.0, 0.0
	for _, z := range span.Project(func(k int) float64 { return mean[k] }) {
		square += z * z
		chance := math.Exp(-square/2) / (1 + square)
		runs, before = append(runs, before-chance), chance
	}
	return append(append(runs, make([]float64, len(order)-len(runs))...), before)
}

func zeroSpan(covariance *mat.Dense, some []int) partial.Span[int] {
	span := partial.Span[int]{}.WithRoom(len(some))
	for _, k := range some {
		span.Add(k, func(other int) float64 { return covariance.At(k, other) }, 0)
	}
	return span
}

// conditionOnZeros makes a normal mean that given zeros at some positions.
func conditionOnZeros(mean []float64, covariance *mat.Dense, zeros []int) {
	span := zeroSpan(covariance, zeros)
	for i, weight := range span.Coefficients(span.Project(func(k int) float64 { return mean[k] })) {
		kernel.Axpy(-weight, covariance.RawRowView(span.Kept[i]), mean)
	}
	for _, k := range zeros {
		mean[k] = 0
	}
}
