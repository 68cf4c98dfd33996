package truncate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestLeadingEigenAgreesWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	factors := mat.NewDense(30, 4, nil)
	factors.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, factors)
	for name, c := range map[string]struct {
		n, rank int
		entry   func(i, j int) float64
	}{
		"two lags":  {2, 2, func(i, j int) float64 { return float64(1 + min(i, j)) }},
		"brownian":  {60, 15, func(i, j int) float64 { return float64(min(i, j)) }},
		"identity":  {20, 15, func(i, j int) float64 { return max(0, 1-math.Abs(float64(i-j))) }},
		"pairs":     {24, 15, func(i, j int) float64 { return math.Exp(math.Cos(2*math.Pi*float64(i-j)/24) * 9) }},
		"rank four": {30, 4, func(i, j int) float64 { return mat.Dot(factors.RowView(i), factors.RowView(j)) }},
		"rank one":  {9, 1, func(_, _ int) float64 { return 1e-30 }},
		"zero":      {3, 0, func(_, _ int) float64 { return 0 }},
	} {
		a := mat.NewDense(c.n, c.n, nil)
		a.Apply(func(i, j int, _ float64) float64 { return c.entry(i, j) }, a)
		var reference mat.EigenSym
		reference.Factorize(mat.NewSymDense(c.n, a.RawMatrix().Data), false)
		values, vectors, err := leadingEigen(mat.DenseCopyOf(a).RawMatrix().Data, c.n, 15)
		if err != nil || len(values) != c.rank {
			t.Fatalf("%s: %d values, want %d; %v", name, len(values), c.rank, err)
		}
		for j, v := range vectors {
			var image mat.VecDense
			image.MulVec(a, mat.NewVecDense(c.n, v))
			floats.AddScaled(image.RawVector().Data, -reference.Values(nil)[c.n-1-j], v)
			if miss := image.Norm(2) + math.Abs(values[j]-reference.Values(nil)[c.n-1-j]); !(miss <= 1e-12*values[0]) {
				t.Errorf("%s: pair %d is off by %v", name, j, miss)
			}
			for i, other := range vectors[:j+1] {
				if product := floats.Dot(v, other); math.Abs(product-max(0, float64(1+i-j))) > 1e-10 {
					t.Errorf("%s: vectors %d and %d have product %v", name, i, j, product)
				}
			}
		}
	}
}
