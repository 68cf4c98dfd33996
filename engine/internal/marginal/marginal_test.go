package marginal

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestStudentCDF(t *testing.T) {
	for _, freedom := range []float64{3, 9.5, 10, 17, 100, 1e6} {
		for x := -6.0; x <= 6; x += 0.37 {
			if got, want := studentCDF(x, freedom), (distuv.StudentsT{Sigma: 1, Nu: freedom}).CDF(x); math.Abs(got-want) > 2e-6 {
				t.Errorf("F(%v) on %v degrees of freedom = %v, want %v", x, freedom, got, want)
			}
		}
	}
}

func TestQuantilesInvertMixturesWithAnAtom(t *testing.T) {
	r, normal := rand.New(rand.NewPCG(5, 5)), newStudent(math.Inf(1))
	for range 300 {
		d := marginal{zero: float64(r.IntN(3)) * r.Float64(), student: normal}
		d.total = d.zero
		mean, square := 0.0, 0.0
		for range 1 + r.IntN(5) {
			c := part{r.Float64(), 3 * r.NormFloat64(), math.Exp(2 * r.NormFloat64())}
			d.parts, d.total = append(d.parts, c), d.total+c.weight
			mean, square = mean+c.weight*c.centre, square+c.weight*(c.centre*c.centre+1/(c.sharpness*c.sharpness))
		}
		mean /= d.total
		cdf := func(x float64) float64 {
			sum := 0.0
			if x >= 0 {
				sum = d.zero
			}
			for _, c := range d.parts {
				sum += c.weight * distuv.Normal{Mu: c.centre, Sigma: 1 / c.sharpness}.CDF(x)
			}
			return sum / d.total
		}
		for _, p := range []float64{0.001, 0.025, 0.5, 0.975} {
			q := d.quantile(p, mean, math.Sqrt(square/d.total-mean*mean))
			if cdf(q-1e-9) > p+1e-6 || cdf(q+1e-9) < p-1e-6 {
				t.Fatalf("quantile %v of %+v is %v, where the distribution is at %v", p, d, q, cdf(q))
			}
		}
	}
}

func TestQuantileOfASpreadBelowRounding(t *testing.T) {
	d := marginal{parts: []part{{1, 1e12, 1e3}}, total: 1, student: newStudent(math.Inf(1))}
	for p := 0.01; p < 1; p += 0.01 {
		if got, want := d.quantile(p, 1e12, 1e-3), 1e12+1e-3*distuv.UnitNormal.Quantile(p); !(math.Abs(got-want) < 5e-4) {
			t.Fatalf("quantile %v is %v, want %v", p, got, want)
		}
	}
}

func TestTheTableIsStudentsDistribution(t *testing.T) {
	for _, freedom := range []float64{3, 9.5, 10, 100, 1e9, math.Inf(1)} {
		table := newStudent(freedom)
		for x := -20.0; x <= 20; x += 0.0137 {
			if got, _ := table.below([]part{{1, 0, 1}}, x); math.Abs(got-studentCDF(x, freedom)) > 2e-9 {
				t.Fatalf("F(%v) on %v degrees of freedom = %v, want %v", x, freedom, got, studentCDF(x, freedom))
			}
		}
	}
}
