package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// eachImplementation runs a test on every implementation that this processor has.
func eachImplementation(t *testing.T, test func(t *testing.T, random *rand.Rand)) {
	t.Helper()
	defer func(chosen routines) { active = chosen }(active)
	for _, active = range supported() {
		t.Run(active.name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// integers returns small whole numbers, on which any order of sums is exact.
func integers(random *rand.Rand, n int) []float64 {
	values := guarded[float64](n)
	for i := range values {
		values[i] = float64(random.IntN(2001) - 1000)
	}
	return values
}

func normals(random *rand.Rand, n int) []float64 {
	values := guarded[float64](n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

func equal(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s gave %v; want %v", what, got, want)
	}
}

func TestVectorOperationsAreExactOnIntegers(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		for n := range 70 {
			x, y := integers(random, n), integers(random, n+n%2)
			sum, added, scaled := 0.0, slices.Clone(y), slices.Clone(y)
			for i, v := range x {
				sum += v * y[i]
				added[i] += 3 * v
				scaled[i] = -2 * v
			}
			equal(t, "Dot", []float64{Dot(x, y)}, []float64{sum})
			Axpy(3, x, y)
			equal(t, "Axpy", y, added)
			Scale(y, -2, x)
			equal(t, "Scale", y, scaled)

			squares, multiples := integers(random, n), integers(random, n)
			for i, v := range x {
				root := 1 + math.Abs(squares[i])
				squares[i], multiples[i] = root*root, v*root
			}
			OverRoot(squares, multiples)
			equal(t, "OverRoot", squares, x)
		}
	})
}

func TestMulVecIgnoresWhatLiesBetweenRows(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		for m := 1; m < 11; m++ {
			for n := range 14 {
				stride := n + 1
				a, x, got, want := integers(random, m*stride-1), integers(random, n), integers(random, m), make([]float64, m)
				for at, v := range a {
					if at%stride == n {
						a[at] = math.NaN()
					} else {
						want[at/stride] += v * x[at%stride]
					}
				}
				MulVec(got, a, stride, x)
				equal(t, "MulVec", got, want)
			}
		}
	})
}

func TestAlignmentChangesNoBit(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		const n = 23
		a := positiveDefinite(random, n)
		var first []float64
		for offset := range 8 {
			moved, results := append(make([]float64, offset), a...)[offset:], make([]float64, offset+n+1)[offset:]
			MulVec(results[:n], moved, n, moved[:n])
			Axpy(0.3, moved[:n], results)
			factorOf(moved, n).Solve(results[:n])
			results[n] = Dot(moved[1:], moved)
			if first == nil {
				first = results
			}
			equal(t, "a moved input", results, first)
		}
	})
}

func TestShortOperandsPanicBeforeAssemblyRuns(t *testing.T) {
	long, short := make([]float64, 64), make([]float64, 63)
	for name, call := range map[string]func(){
		"Dot":           func() { Dot(long, short) },
		"Axpy":          func() { Axpy(1, long, short) },
		"Scale":         func() { Scale(short, 1, long) },
		"OverRoot":      func() { OverRoot(long, short) },
		"MulVec":        func() { MulVec(long[:8], short, 8, long[:8]) },
		"Cross":         func() { Cross(short, 8, long, long, 8, 8, 8, 8, false) },
		"CentreRows":    func() { CentreRows(long, 8, short, 8, 8, long[:8]) },
		"CentreColumns": func() { CentreColumns(long, 4, &[4][]float64{long, long, long, short[:15]}, 16, long) },
		"Solve":         func() { NewFactor(63).Solve(long) },
		"Decompose":     func() { NewFactor(7).Decompose(long, 8, 8, 0, nil, 0) },
		"Invert":        func() { factorOf(positiveDefinite(rand.New(rand.NewPCG(1, 2)), 8), 8).Invert(short, 8) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s accepted a short operand", name)
				}
			}()
			call()
		}()
	}
}

func TestLogAndExpAreTheStandardOnes(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		for n := range 200 {
			x := normals(random, n)
			for i := range x {
				x[i] = max(-700, min(x[i]*math.Pow(10, float64(i%7-4)), 700))
			}
			powers := slices.Clone(x)
			Exp(powers)
			logs := slices.Clone(powers)
			Log(logs)
			for i, v := range x {
				if want := math.Log(powers[i]); !(math.Abs(powers[i]/math.Exp(v)-1) < 1e-15 && math.Abs(logs[i]-want) <= 1e-15*math.Abs(want)) {
					t.Fatalf("exp(%v) = %v, whose log is %v", v, powers[i], logs[i])
				}
			}
		}
		edges := []float64{math.Inf(-1), -1e9, 0, math.NaN()}
		Exp(edges)
		equal(t, "Exp", edges[:3], []float64{0, 0, 1})
		edges[0], edges[1] = 1, 1
		if Log(edges); edges[0] != 0 || !math.IsNaN(edges[3]) {
			t.Errorf("the logs of 1 and NaN are %v and %v", edges[0], edges[3])
		}
	})
}
