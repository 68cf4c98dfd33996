package moments

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func normals(seed uint64, n int, mean float64) []float64 {
	random := rand.New(rand.NewPCG(seed, 1))
	values := make([]float64, n)
	for i := range values {
		values[i] = mean + random.NormFloat64()
	}
	return values
}

func matrix(values []float64, width int) Rows {
	return Rows{Count: len(values) / width, Strips: []Strip{{Float64: values, Width: width, Stride: width}}}
}

// byColumns copies rows to one strip for each column.
func byColumns(rows Rows) Rows {
	var strips []Strip
	for _, s := range rows.Strips {
		for j := range s.Width {
			column := Strip{Width: 1, Stride: 1}
			for i := range rows.Count {
				if s.Float32 != nil {
					column.Float32 = append(column.Float32, s.Float32[i*s.Stride+j])
				} else {
					column.Float64 = append(column.Float64, s.Float64[i*s.Stride+j])
				}
			}
			strips = append(strips, column)
		}
	}
	rows.Strips = strips
	return rows
}

// textbook computes moments by their definition, centring each column three
// times so that no rounding of its mean is left.
func textbook(rows Rows) *Moments {
	m := zero(rows.width())
	var weights []float64
	columns := make([][]float64, len(m.Mean))
	plain := byColumns(rows).Strips
	for i := range rows.Count {
		if rows.Skip == nil || !rows.Skip[i] {
			weights = append(weights, rows.weight(i))
			m.Count++
			m.Weight += rows.weight(i)
			for j := range columns {
				columns[j] = append(columns[j], plain[j].at(i))
			}
		}
	}
	for j, column := range columns {
		centred := slices.Clone(column)
		for round := range 3 {
			mean := 0.0
			for i, v := range centred {
				mean += weights[i] * v / m.Weight
			}
			m.Mean[j] += mean
			for i := range centred {
				if centred[i] -= mean; round == 1 {
					centred[i] = column[i] - m.Mean[j]
				}
			}
		}
		columns[j] = centred
	}
	for a, x := range columns {
		for b, y := range columns {
			sum := 0.0
			for i, w := range weights {
				sum += w * x[i] * y[i]
			}
			m.Cross[a*len(columns)+b] = sum
		}
	}
	return m
}

func skipIfSlow(t *testing.T, rows, width int) {
	t.Helper()
	if testing.Short() && rows*width*width > 1e7 {
		t.Skip("too slow for an emulator")
	}
}

func of(t testing.TB, rows Rows, threads int) *Moments {
	t.Helper()
	m, err := Of(context.Background(), rows, threads)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// agree compares cross-products on the scale of correlations.
func agree(t *testing.T, got, want *Moments, tolerance float64) {
	t.Helper()
	if got.Count != want.Count || !(math.Abs(got.Weight-want.Weight) <= 1e-12*want.Weight) {
		t.Fatalf("count and weight are %d, %v; want %d, %v", got.Count, got.Weight, want.Count, want.Weight)
	}
	n := len(want.Mean)
	for i, mean := range want.Mean {
		root := math.Sqrt(want.Cross[i*n+i])
		if !(math.Abs(got.Mean[i]-mean) <= 1e-15*math.Abs(mean)+tolerance*root/math.Sqrt(want.Weight)) {
			t.Fatalf("mean %d is %v; want %v", i, got.Mean[i], mean)
		}
		for j := range n {
			g, w := got.Cross[i*n+j], want.Cross[i*n+j]
			if g != got.Cross[j*n+i] || !(math.Abs(g-w) <= tolerance*root*math.Sqrt(want.Cross[j*n+j])) {
				t.Fatalf("cross %d, %d is %v and its mirror %v; want %v", i, j, g, got.Cross[j*n+i], w)
			}
		}
	}
}

func TestMatchesTheDefinitionInAnyLayoutOnAnyThreads(t *testing.T) {
	for _, size := range [][2]int{{1, 3}, {2, 1}, {7, 8}, {100, 102}, {131, 119}, {130, 120}, {40, 250}, {600, 485}, {150000, 5}} {
		n, width := size[0], size[1]
		for _, marked := range []bool{false, true} {
			t.Run(fmt.Sprint(size, marked), func(t *testing.T) {
				skipIfSlow(t, n, width)
				rows := matrix(normals(1, n*width, 3), width)
				singles := make([]float32, n*7)
				for i, v := range normals(2, len(singles), 0) {
					singles[i] = float32(v)
				}
				if marked {
					rows.Strips = append(rows.Strips, Strip{Float32: singles, Width: 6, Stride: 7}, Strip{})
					rows.Weights, rows.Skip = normals(3, n, 0), make([]bool, n)
					for i, w := range rows.Weights {
						rows.Weights[i] = w * w
						if rows.Skip[i] = i%7 == 3 || i > 9000 && i < 30000; rows.Skip[i] {
							rows.Strips[0].Float64[i*width], rows.Weights[i] = math.NaN(), math.NaN()
						}
					}
				}
				got := of(t, rows, 1)
				agree(t, got, textbook(rows), 1e-12)
				if !reflect.DeepEqual(got, of(t, rows, 3)) {
					t.Error("the thread count changes the result")
				}
				if !reflect.DeepEqual(got, of(t, byColumns(rows), 2)) {
					t.Error("the layout changes the result")
				}
			})
		}
	}
}

func TestLargeMeans(t *testing.T) {
	const n, width = 20000, 5
	rows := matrix(normals(4, n*width, 1e8), width)
	want := textbook(rows)
	agree(t, of(t, rows, 2), want, 1e-9)
	for _, batch := range []int{1, 37, 9000} {
		var merged Moments
		for from := 0; from < n; from += batch {
			merged.Merge(of(t, matrix(rows.Strips[0].Float64[from*width:min(from+batch, n)*width], width), 1))
		}
		for j, mean := range merged.Mean {
			if math.Abs(mean-want.Mean[j]) > 1e-5 {
				t.Errorf("batches of %d: mean is %v; want %v", batch, mean, want.Mean[j])
			}
		}
		merged.Mean = want.Mean
		agree(t, &merged, want, 1e-7)
	}
}

func TestOutliersOfLittleWeight(t *testing.T) {
	const n, width = 20000, 3
	for _, outliers := range []int{1, 6000, 7000, n - 50} {
		rows := matrix(normals(5, n*width, 0), width)
		rows.Weights = slices.Repeat([]float64{1}, n)
		for i := range outliers {
			rows.Strips[0].Float64[i*width] += 1e12
			rows.Weights[i] = 1e-30
		}
		agree(t, of(t, rows, 1), textbook(rows), 1e-12)
	}
	rows := matrix(normals(5, n*width, 0), width)
	rows.Strips[0].Float64[0] = 1e12
	agree(t, of(t, rows, 1), textbook(rows), 1e-12)
}

func TestConstantColumnIsExactlyZero(t *testing.T) {
	const n = 20000
	rows := matrix(normals(6, 2*n, 0), 2)
	rows.Weights = normals(7, n, 10)
	for i := range n {
		rows.Strips[0].Float64[2*i] = 0.1
	}
	rows.Strips[0].Float64[0], rows.Weights[0] = 5, 0
	m := of(t, rows, 2)
	m.Merge(m)
	if m.Count != 2*n || m.Mean[0] != 0.1 || m.Cross[0] != 0 || m.Cross[1] != 0 {
		t.Errorf("got %+v", m)
	}
}

func TestFinite(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for _, weight := range []float64{0, 1} {
			for _, at := range []int{0, 31, 59} {
				rows := matrix(normals(8, 60, 0), 3)
				rows.Weights = slices.Repeat([]float64{weight}, 20)
				clean := of(t, rows, 1)
				if !clean.Finite() {
					t.Fatal("finite rows are not Finite")
				}
				rows.Strips[0].Float64[at] = bad
				spoiled := of(t, rows, 1)
				if clean.Merge(spoiled); spoiled.Finite() || clean.Finite() {
					t.Errorf("%v at %d with weight %v is Finite", bad, at, weight)
				}
			}
		}
	}
}

func TestMergeIdentities(t *testing.T) {
	rows := matrix(normals(9, 30, 2), 3)
	want := of(t, rows, 1)
	var m Moments
	for _, other := range []*Moments{{}, of(t, matrix(nil, 3), 1), want, {}, of(t, matrix(nil, 3), 1)} {
		m.Merge(other)
	}
	if !reflect.DeepEqual(&m, want) || &m.Cross[0] == &want.Cross[0] {
		t.Errorf("got %+v; want a copy of %+v", m, want)
	}
}

func TestSelect(t *testing.T) {
	rows := byColumns(matrix(normals(10, 30, 2), 3))
	got := of(t, rows, 1).Select([]int{2, -1, 0, 2})
	rows.Strips = []Strip{rows.Strips[2], {Float64: make([]float64, 10), Width: 1, Stride: 1}, rows.Strips[0], rows.Strips[2]}
	agree(t, got, textbook(rows), 1e-13)
}

func TestRefusesShortStripsAndStopsWhenCancelled(t *testing.T) {
	rows := matrix(normals(11, 30, 0), 3)
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := Of(ctx, rows, 2); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	rows.Count++
	if _, err := Of(context.Background(), rows, 1); err == nil {
		t.Error("read past a strip")
	}
}
