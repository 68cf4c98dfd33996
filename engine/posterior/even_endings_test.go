package posterior

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine/basis"
	"lagcut/engine/internal/profile"
)

func TestUnrolledEndingsAreTheGeneralOnes(t *testing.T) {
	const n, intervals = 60, 20
	random, spline := rand.New(rand.NewPCG(7, 7)), basis.Uniform(0, 1, intervals, 3)
	size := spline.Size()
	u, y := mat.NewDense(n, size, nil), mat.NewVecDense(n, nil)
	u.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, u)
	for i := range n {
		y.SetVec(i, floats.Sum(u.RawRowView(i)[:9])+3*random.NormFloat64())
	}
	var gram, cross mat.Dense
	gram.Mul(u.T(), u)
	cross.Mul(u.T(), y)
	p := &Problem{
		Basis: spline, Order: 2, Gram: gram.RawMatrix().Data, Cross: cross.RawMatrix().Data,
		Square: mat.Dot(y, y), N: n, Freedom: n - 1,
	}
	all := newEvenPrior(p, nil)
	for _, smoothing := range all.ladder[:18] {
		var tallies [2]tally
		for i := range tallies {
			r := all.newRung()
			all.cubic = i == 0
			all.weigh(r, profile.Shape{Smoothing: smoothing})
			tallies[i] = r.tally()
		}
		got, want := tallies[0], tallies[1]
		if math.Abs(got.top-want.top) > 1e-6 || !floats.EqualApprox(got.cells, want.cells, 1e-6) || !floats.EqualApprox(got.mean, want.mean, 1e-6) {
			t.Errorf("κ = %g: got %v, want %v", smoothing, got, want)
		}
	}
}
