package kernel

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestTimesEqualsGonums(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		m, depth, n := 1+r.IntN(20), 1+r.IntN(600), 1+r.IntN(40)
		a, b, c := make([]float64, Padded(m)*depth), make([]float64, depth*Padded(n)), make([]float64, Padded(m)*Padded(n))
		for _, values := range [][]float64{a, b, c} {
			for i := range values {
				values[i] = r.NormFloat64()
			}
		}
		Times(c, Padded(n), a, depth, b, Padded(n), m, depth, n)
		var want mat.Dense
		want.Mul(mat.NewDense(Padded(m), depth, a), mat.NewDense(depth, Padded(n), b))
		if !mat.EqualApprox(mat.NewDense(Padded(m), Padded(n), c).Slice(0, m, 0, n), want.Slice(0, m, 0, n), 1e-11) {
			t.Fatalf("%d × %d × %d differs", m, depth, n)
		}
	}
}
