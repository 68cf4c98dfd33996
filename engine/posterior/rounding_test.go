package posterior

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/profile"
)

// A ramp is fitted as well under any stiff prior, and there rounding is at its largest.
func TestRoundingDoesNotSteerTheSearch(t *testing.T) {
	samePlace := func(a, b profile.Shape) bool {
		return a.Profile == b.Profile && a.Onset == b.Onset && a.Pins == b.Pins && math.Abs(a.LogPrior-b.LogPrior) < 0.01
	}
	for seed := range uint64(20) {
		_, _, problem := regression(seed, 200+200*int(seed%5), floats.Span(make([]float64, 100), 0, 99), func(lag float64) float64 { return max(1-lag/float64(2+seed%3), 0) })
		// in returns the posterior in another unit of x, with the last digits of G disturbed.
		in := func(unit float64) *Posterior {
			own, size, random := *problem, len(problem.Cross), rand.New(rand.NewPCG(seed, 1))
			own.Gram, own.Cross = make([]float64, size*size), floats.ScaleTo(make([]float64, size), unit, problem.Cross)
			for i := range size {
				for j := range i + 1 {
					v := unit * unit * problem.Gram[i*size+j] * (1 + 1e-14*random.Float64())
					own.Gram[i*size+j], own.Gram[j*size+i] = v, v
				}
			}
			p, err := Of(t.Context(), &own, nil)
			if err != nil {
				t.Fatal(err)
			}
			return p
		}
		want, err := Of(t.Context(), problem, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := in(1); !floats.EqualApprox(got.rungs, want.rungs, 1e-7) {
			t.Errorf("seed %d: the last digits of G move the shapes' probabilities", seed)
		}
		if got := in(3.7); !slices.EqualFunc(got.shapes, want.shapes, samePlace) {
			t.Errorf("seed %d: another unit leads to other shapes", seed)
		}
	}
}
