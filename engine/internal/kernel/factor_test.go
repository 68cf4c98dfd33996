package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var orders = []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 14, 19, 24, 41, 103}

func positiveDefinite(random *rand.Rand, n int) []float64 {
	var a mat.Dense
	x := mat.NewDense(2*n+3, n, normals(random, (2*n+3)*n))
	a.Mul(x.T(), x)
	return a.RawMatrix().Data
}

// spoiled returns an empty factor with NaN wherever it must not read.
func spoiled(capacity int) *Factor {
	f := NewFactor(capacity)
	f.r, f.reciprocal = guarded[float64](len(f.r)), guarded[float64](capacity)
	floats.AddConst(math.NaN(), f.r)
	floats.AddConst(math.NaN(), f.reciprocal)
	return f
}

func factorOf(a []float64, n int) *Factor {
	f := spoiled(n)
	f.Decompose(a, n, n, 0, nil, 0)
	return f
}

// checkFactor compares f, and its solves at every order, with gonum's factor
// of the given rows and columns of a.
func checkFactor(t *testing.T, f *Factor, a []float64, stride int, kept []int) {
	t.Helper()
	n := len(kept)
	if f.Order() != n {
		t.Fatalf("order is %d; want %d", f.Order(), n)
	}
	if n == 0 {
		return
	}
	block := mat.NewSymDense(n, nil)
	block.SubsetSym(mat.NewSymDense(stride, a), kept)
	var want mat.Cholesky
	if !want.Factorize(block) {
		t.Fatal("the matrix is not positive definite")
	}
	r := want.RawU()
	for i := range n {
		for j := i; j < n; j++ {
			if !(math.Abs(f.At(i, j)-r.At(i, j)) < 1e-11) {
				t.Fatalf("order %d: R[%d, %d] is %v; want %v", n, i, j, f.At(i, j), r.At(i, j))
			}
		}
	}
	x := guarded[float64](n)
	for order := max(n-5, 0); order <= n; order++ {
		x := x[n-order:]
		for i := range x {
			x[i] = 0
			for j := range x {
				x[i] += block.At(i, j) * float64(j+1)
			}
		}
		f.Solve(x)
		for i, v := range x {
			if !(math.Abs(v-float64(i+1)) < 1e-10) {
				t.Fatalf("solving at order %d of %d gave %v", order, n, x)
			}
		}
	}
}

func upTo(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}

func TestDecomposeAddsTheBandAndReadsOnlyUpperTriangles(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		const width, scale = 4, 0.1
		for _, n := range orders {
			sum, band := positiveDefinite(random, n), normals(random, n*width)
			a := guarded[float64](n * n)
			for at := range a {
				switch i, j := at/n, at%n; {
				case j < i:
					a[at] = math.NaN()
				case j-i < width:
					a[at] = sum[at] - scale*band[i*width+j-i]
				default:
					a[at] = sum[at]
				}
			}
			f := spoiled(n)
			for _, order := range []int{n, n / 2} {
				if got := f.Decompose(a, n, order, scale, band, width); got != order {
					t.Fatalf("reached %d of %d", got, order)
				}
				checkFactor(t, f, sum, n, upTo(order))
			}
		}
	})
}

func TestDecomposeStopsAtTheFirstBadPivot(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		const n = 10
		for bad := range n {
			a := positiveDefinite(random, n)
			a[bad*n+bad] = []float64{0, -1, math.NaN()}[bad%3]
			checkFactor(t, factorOf(a, n), a, n, upTo(bad))
		}
	})
}

func TestUpdatesGiveTheFactorOfTheNewMatrix(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		const n = 27
		a := positiveDefinite(random, n)
		f, other, kept := spoiled(n), spoiled(n+20), []int{}
		for step := range 300 {
			next := random.IntN(n)
			column := make([]float64, len(kept))
			for i, k := range kept {
				column[i] = a[k*n+next]
			}
			at := slices.Index(kept, next)
			if f.Append(column, a[next*n+next], 1e-9) != (at < 0) {
				t.Fatalf("appending %d to %v", next, kept)
			}
			if at < 0 {
				kept = append(kept, next)
			} else if step%3 == 0 {
				f.Delete(at)
				kept = slices.Delete(kept, at, at+1)
			}
			if step%7 == 0 {
				kept = kept[:len(kept)-step%2]
				other.CopyFrom(f, len(kept))
				f, other = other, f
			}
			checkFactor(t, f, a, n, kept)
		}
	})
}

func TestInvert(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		for _, n := range orders {
			f, stride := factorOf(positiveDefinite(random, n), n), n+1
			inverse := normals(random, n*stride-1)
			before := slices.Clone(inverse)
			f.Invert(inverse, stride)
			for at, v := range inverse {
				i, j := at/stride, at%stride
				residual := v - before[at]
				if j < n {
					residual = 0
					for k := i; k < n; k++ {
						residual += f.At(i, k) * inverse[k*stride+j]
					}
				}
				if i == j {
					residual--
				}
				if !(math.Abs(residual) < 1e-13) || j < i && v != 0 {
					t.Fatalf("order %d: entry %d, %d is %v and off by %v", n, i, j, v, residual)
				}
			}
		}
	})
}

func BenchmarkFactor(b *testing.B) {
	for _, n := range []int{30, 60, 103} {
		random := rand.New(rand.NewPCG(1, 2))
		a, band, x := positiveDefinite(random, n), normals(random, 4*n), slices.Clone(normals(random, n))
		f, other, y, inverse := NewFactor(103), NewFactor(103), make([]float64, n), make([]float64, n*n)
		for _, operation := range []struct {
			name string
			run  func()
		}{
			{"Decompose", func() { f.Decompose(a, n, n, 0.01, band, 4) }},
			{"Invert", func() { f.Invert(inverse, n) }},
			{"Forward", func() { copy(y, x); f.Forward(y) }},
			{"Backward", func() { copy(y, x); f.Backward(y) }},
			{"Solve", func() { copy(y, x); f.Solve(y) }},
			{"CopyFrom", func() { other.CopyFrom(f, n) }},
			{"CopyAndDelete", func() { other.CopyFrom(f, n); other.Delete(n / 2) }},
			{"MulVec", func() { MulVec(y, a, n, x) }},
			{"Dot", func() { Dot(x, y) }},
		} {
			f.Decompose(a, n, n, 0, nil, 0)
			b.Run(fmt.Sprint(operation.name, "/", n), func(b *testing.B) {
				for b.Loop() {
					operation.run()
				}
			})
		}
	}
}
