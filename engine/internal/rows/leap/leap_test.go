package leap

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine/series"
)

// setOf returns leaps of the given lengths between rows of two columns.
func setOf(t *testing.T, lengths ...int) *Set {
	t.Helper()
	var leaps []Leap
	for _, steps := range lengths {
		leaps = append(leaps, Leap{Row: steps, Steps: steps})
	}
	s := &Set{}
	if err := s.Add(t.Context(), leaps, 2, 1, func(dst []float64, row int) { dst[0], dst[1] = math.Sincos(float64(row)) }); err != nil {
		t.Fatal(err)
	}
	return s
}

func upTo(last int) (lengths []int) {
	for steps := 2; steps <= last; steps++ {
		lengths = append(lengths, steps)
	}
	return lengths
}

func TestClassesAreExactThenGeometric(t *testing.T) {
	next := 2
	for _, c := range setOf(t, upTo(5000)...).Classes {
		if c.Shortest != next || c.count() != c.Longest-c.Shortest+1 || c.length() != float64(c.Shortest+c.Longest)/2 ||
			c.Shortest < 8 && c.count() > 1 || 4*c.Longest >= 5*c.Shortest {
			t.Errorf("a class has %d leaps of %d to %d steps, mean %v", c.count(), c.Shortest, c.Longest, c.length())
		}
		next = c.Longest + 1
	}
	if next != 5001 || rank(MostSteps, highestLevel) != 0 {
		t.Errorf("the classes end at %d, and the highest level has %d", next-1, rank(MostSteps, highestLevel)+1)
	}
}

func TestWideSetsCoarsenAlikeInAnyOrder(t *testing.T) {
	lengths := upTo(3000)
	for _, width := range []int{2, 800, 1500, 4001} {
		whole := setOf(t, lengths...).withRoom(0, nil, width)
		if cells := 2 * width * width * len(whole.Classes); cells > mostCells || whole.Count() != len(lengths) || !whole.Consistent(2, len(lengths)) {
			t.Errorf("width %d: %d leaps in %d cells", width, whole.Count(), cells)
		}
		sum, part := setOf(t, lengths[2500:]...).withRoom(0, nil, width), setOf(t, lengths[:2500]...).withRoom(0, nil, width)
		sum.Merge(&part)
		if sum = sum.withRoom(0, nil, width); !slices.EqualFunc(sum.Classes, whole.Classes, func(a, b Class) bool {
			return a.Shortest == b.Shortest && a.Longest == b.Longest && a.Steps == b.Steps &&
				floats.EqualApprox(a.Midpoints.Cross, b.Midpoints.Cross, 1e-10) && floats.EqualApprox(a.Differences.Mean, b.Differences.Mean, 1e-10)
		}) {
			t.Errorf("width %d: parts merge to level %d, and the whole has level %d", width, sum.Level, whole.Level)
		}
	}
}

func TestCorrelationsHaveTheirClosedForms(t *testing.T) {
	// With the double root z, an AR(2) has the autocorrelation (1 + k(1 − z²)/(1 + z²))·zᵏ.
	const z = 0.9
	double := func(k float64) float64 { return (1 + k*(1-z*z)/(1+z*z)) * math.Pow(z, k) }
	for _, c := range []struct {
		errors  series.Autoregression
		lengths []int
		want    []float64
	}{
		{nil, []int{2}, []float64{0}},
		{series.Autoregression{0.999999, 0}, []int{5, 1e6}, []float64{math.Pow(0.999999, 5), math.Pow(0.999999, 1e6)}},
		{series.Autoregression{0.9}, []int{8, 9}, []float64{math.Pow(0.9, 8.5)}},
		{series.Autoregression{-0.9}, []int{2, 3, 8, 9, 11}, []float64{0.81, -0.729, 0, math.Pow(-0.9, 11)}},
		{series.Autoregression{0, 0.5}, []int{2, 3, 4}, []float64{0.5, 0, 0.25}},
		{series.Autoregression{double(1), -z * z}, []int{2, 7, 40, 42, MostSteps}, []float64{double(2), double(7), double(41), 0}},
	} {
		if got := setOf(t, c.lengths...).Filter(c.errors).Correlations; !floats.EqualApprox(got, c.want, 1e-12) {
			t.Errorf("%v at %v: %v, want %v", c.errors, c.lengths, got, c.want)
		}
	}
}

func TestDecayMaximisesTheDenseLikelihood(t *testing.T) {
	const n = 150
	for _, c := range []struct {
		tau           float64
		nearest, span int
	}{{3, 1, 5}, {40, 2, 30}, {30000, 500, 3000}} {
		r := rand.New(rand.NewPCG(1, 2))
		times, e := []float64{0}, []float64{r.NormFloat64()}
		products := []series.Products{{Count: 1, Sums: []float64{e[0] * e[0]}}, {Sums: make([]float64, 4)}}
		var leaps []Pairs
		for i := range n - 1 {
			steps := float64(c.nearest + r.IntN(c.span))
			a, p := math.Exp(-steps/c.tau), e[i]
			v := a*p + math.Sqrt(1-a*a)*r.NormFloat64()
			if times, e = append(times, times[i]+steps), append(e, v); steps == 1 {
				products[1].Count++
				floats.Add(products[1].Sums, []float64{v * v, v * p, v * p, p * p})
				continue
			}
			products[0].Count++
			products[0].Sums[0] += v * v
			leaps = append(leaps, Pairs{1, steps, (v + p) * (v + p) / 4, (v - p) * (v - p)})
		}
		slices.SortFunc(leaps, func(a, b Pairs) int { return int(a.Steps - b.Steps) })
		deviance := func(tau float64) float64 {
			correlation, y := mat.NewSymDense(n, nil), mat.NewVecDense(n, e)
			for i := range n {
				for j := i; j < n; j++ {
					correlation.SetSym(i, j, math.Exp((times[i]-times[j])/tau))
				}
			}
			var factor mat.Cholesky
			var solved mat.VecDense
			if !factor.Factorize(correlation) || factor.SolveVecTo(&solved, y) != nil {
				t.Fatal("singular")
			}
			return n*math.Log(mat.Dot(y, &solved)) + factor.LogDet()
		}
		rho, needed := Decay(products, leaps)
		tau := -1 / math.Log(rho)
		for _, ratio := range []float64{0.1, 0.999, 1.001, 10} {
			if !needed || !(deviance(tau) < deviance(ratio*tau)) {
				t.Errorf("τ = %v: the estimate %v (needed: %v) is worse than %v times it", c.tau, tau, needed, ratio)
			}
		}
	}
}

func TestDamagedSetsAreRefused(t *testing.T) {
	for name, damage := range map[string]func(s *Set){
		"none":           func(*Set) {},
		"negative level": func(s *Set) { s.Level = -1 },
		"shared class":   func(s *Set) { s.Level = highestLevel },
		"order":          func(s *Set) { slices.Reverse(s.Classes) },
		"too short":      func(s *Set) { s.Classes[0].Shortest = -2 },
		"too long":       func(s *Set) { s.Classes[1].Longest = math.MaxInt },
		"steps":          func(s *Set) { s.Classes[0].Steps = math.NaN() },
		"empty class":    func(s *Set) { s.Classes[0] = Class{Shortest: 2, Longest: 2} },
		"counts":         func(s *Set) { s.Classes[0].Differences.Count++ },
		"too many":       func(s *Set) { s.Merge(setOf(t, 2)) },
		"weight":         func(s *Set) { s.Classes[0].Midpoints.Weight = -1 },
		"width":          func(s *Set) { s.Classes[0].Midpoints.Mean = nil },
		"products":       func(s *Set) { s.Classes[0].Differences.Cross = []float64{1} },
		"infinite":       func(s *Set) { s.Classes[0].Differences.Mean[1] = math.Inf(1) },
	} {
		s := setOf(t, 2, 20, 21)
		if damage(s); s.Consistent(2, 3) != (name == "none") {
			t.Errorf("damage to %s: consistent is %v", name, name != "none")
		}
	}
}
