package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCrossIsExactOnIntegers(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		for n := 1; n < 60; n++ {
			for _, upper := range []bool{false, true} {
				m, depth := 1+random.IntN(20), 1+random.IntN(9)
				if upper {
					m = n
				}
				stride, cStride := Padded(max(m, n))+1, Padded(n)+3
				operand := func(columns int) []float64 {
					values := integers(random, (depth-1)*stride+Padded(columns))
					for at := range values {
						if at%stride >= columns {
							values[at] = math.NaN()
						}
					}
					return values
				}
				a, b, c := operand(m), operand(n), integers(random, Padded(m)*cStride-3)
				want := slices.Clone(c)
				Cross(c, cStride, a, b, stride, depth, m, n, upper)
				for at := range want {
					switch i, j := at/cStride, at%cStride; {
					case i < m && j < n && (i <= j || !upper):
						for k := range depth {
							want[at] += a[k*stride+i] * b[k*stride+j]
						}
					case j < Padded(n):
						want[at], c[at] = 0, 0
					}
				}
				equal(t, "Cross", c, want)
			}
		}
	})
}

func TestCentring(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		for rows := 1; rows < 11; rows++ {
			for width := 1; width < 11; width++ {
				testCentring[float64](t, random, rows, width)
				testCentring[float32](t, random, rows, width)
			}
		}
	})
}

func testCentring[T Float](t *testing.T, random *rand.Rand, rows, width int) {
	t.Helper()
	stride := width + 2
	src, shift, got := guarded[T](rows*width), normals(random, width), normals(random, rows*stride-2)
	want := slices.Clone(got)
	var columns [4][]T
	for j := range columns {
		columns[j] = guarded[T](rows)
	}
	for at := range src {
		i, j := at/width, at%width
		src[at] = T(random.NormFloat64())
		columns[j%4][i] = src[at]
		want[i*stride+j] = float64(src[at]) - shift[j]
	}
	if width == 4 {
		transposed := slices.Clone(got)
		CentreColumns(transposed, stride, &columns, rows, shift)
		equal(t, "CentreColumns", transposed, want)
	}
	CentreRows(got, stride, src, width, rows, shift)
	equal(t, "CentreRows", got, want)
}

func BenchmarkCross(b *testing.B) {
	const n, depth = 104, 128
	a, c := normals(rand.New(rand.NewPCG(1, 2)), depth*n), make([]float64, n*n)
	for b.Loop() {
		Cross(c, n, a, a, n, depth, n, n, true)
	}
	b.ReportMetric(float64(b.N)*n*(n+1)*depth/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}
