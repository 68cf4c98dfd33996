// Package simulate draws data from the three scenarios of Guan, Lin and Cao's
// simulation study. Lags run from 0 to 1 and the true cutoff is ½.
package simulate

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"lagcut/engine/basis"
	"lagcut/engine/internal/scratch"
)

// Cutoff is the lag from which every scenario's slope is zero.
const Cutoff = 0.5

// A curve has standard normal coefficients on cubic B-splines with 64 knots.
const (
	curveIntervals = 63
	curveDegree    = 3
)

// Design describes one simulated data set.
type Design struct {
	Scenario int // 1, 2 or 3
	N        int // rows
	Points   int // equally spaced lags, at least 2
	Seed     uint64
	SNR      float64    // the signal's variance in the population over the noise's; positive
	Rule     basis.Rule // how the signal ∫Xβ is taken; "" is the exact integral
}

// Sample is one simulated data set.
type Sample struct {
	Lags   []float64
	X      []float64 // N × Points, row-major
	Y      []float64
	Signal []float64 // Y without its noise
}

// Slope returns β(t): below the cutoff 1, sin 2πt and cos 2πt + 1 in scenarios
// 1, 2 and 3, which end in a jump, a kink and smoothly.
func Slope(scenario int, t float64) float64 {
	switch {
	case t < 0 || t >= Cutoff:
		return 0
	case scenario == 1:
		return 1
	case scenario == 2:
		return math.Sin(2 * math.Pi * t)
	default:
		return math.Cos(2*math.Pi*t) + 1
	}
}

// Draw simulates a valid design. A row's random numbers depend only on the seed
// and the row's position, so a larger N extends a sample, and more Points show
// the same curves in more detail.
func Draw(ctx context.Context, d Design) (*Sample, error) {
	x, err := scratch.Zeros(ctx, d.N*d.Points)
	if err != nil {
		return nil, err
	}
	sample := &Sample{
		Lags:   make([]float64, d.Points),
		X:      x,
		Y:      make([]float64, d.N),
		Signal: make([]float64, d.N),
	}
	const width = curveDegree + 1
	spline := basis.Uniform(0, 1, curveIntervals, curveDegree)
	first, values := make([]int, d.Points), make([][width]float64, d.Points)
	for l := range sample.Lags {
		sample.Lags[l] = float64(l) / float64(d.Points-1)
		first[l] = spline.At(sample.Lags[l], 0, values[l][:])
	}
	effects := d.effects(spline, sample.Lags)
	noise := floats.Norm(effects, 2) / math.Sqrt(d.SNR)

	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], d.Seed)
	random := rand.New(rand.NewChaCha8(key))
	coefficients := make([]float64, spline.Size())
	for i := range d.N {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for k, effect := range effects {
			coefficients[k] = random.NormFloat64()
			sample.Signal[i] += effect * coefficients[k]
		}
		sample.Y[i] = sample.Signal[i] + noise*random.NormFloat64()
		row := sample.X[i*d.Points : (i+1)*d.Points]
		for l := range row {
			for k, v := range &values[l] {
				row[l] += v * coefficients[first[l]+k]
			}
		}
	}
	return sample, nil
}

// effects returns ∫B_kβ for each of the curves' basis functions.
func (d Design) effects(spline basis.Spline, lags []float64) []float64 {
	nodes, weights := lags, d.Rule.Weights(lags)
	if d.Rule == "" {
		nodes, weights = gaussRule(spline.Knots)
	}
	effects, values := make([]float64, spline.Size()), make([]float64, spline.Degree+1)
	for i, t := range nodes {
		first := spline.At(t, 0, values)
		floats.AddScaled(effects[first:first+len(values)], weights[i]*Slope(d.Scenario, t), values)
	}
	return effects
}

// gaussRule integrates from 0 to the cutoff, to rounding, a function that is
// smooth between the knots.
func gaussRule(knots []float64) (nodes, weights []float64) {
	var t, w [8]float64
	for j := 0; knots[j] < Cutoff; j++ {
		quad.Legendre{}.FixedLocations(t[:], w[:], knots[j], min(knots[j+1], Cutoff))
		nodes, weights = append(nodes, t[:]...), append(weights, w[:]...)
	}
	return nodes, weights
}
