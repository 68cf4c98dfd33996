package bridge

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"lagcut/engine/basis"
	"lagcut/engine/posterior"
	"lagcut/engine/simulate"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newProblem(tb testing.TB, scenario, n, intervals int, seed uint64) *posterior.Problem {
	return problemOn(tb, basis.Uniform(0, 1, intervals, 3), scenario, n, seed)
}

func problemOn(tb testing.TB, b basis.Spline, scenario, n int, seed uint64) *posterior.Problem {
	s := must(simulate.Draw(tb.Context(), simulate.Design{Scenario: scenario, N: n, Points: 101, Seed: seed, SNR: 2}))
	design, u := b.Design(s.Lags, basis.Trapezoid), mat.NewDense(n, b.Size(), nil)
	for i := range n {
		design.Apply(u.RawRowView(i), s.X[i*101:])
	}
	var gram mat.Dense
	var cross mat.VecDense
	gram.Mul(u.T(), u)
	cross.MulVec(u.T(), mat.NewVecDense(n, s.Y))
	gram.Scale(1/float64(n), &gram)
	cross.ScaleVec(1/float64(n), &cross)
	return &posterior.Problem{
		Basis: b, Order: 2, Gram: gram.RawMatrix().Data, Cross: cross.RawVector().Data,
		Square: floats.Dot(s.Y, s.Y) / float64(n), N: float64(n), Freedom: float64(n),
	}
}

func newSystem(t *testing.T, p *posterior.Problem, smoothing float64) *posterior.System {
	system := &posterior.System{}
	if err := reset(system, p, p.Basis.Roughness(2), smoothing); err != nil {
		t.Fatal(err)
	}
	return system
}

func dense(system *posterior.System, size int) *mat.Dense {
	a := mat.NewDense(size, size, nil)
	a.Apply(func(i, j int, _ float64) float64 { return system.At(i, j) }, a)
	return a
}

// checkOptimal checks the Karush–Kuhn–Tucker conditions of the weighted lasso.
func checkOptimal(t *testing.T, system *posterior.System, cross, b, half []float64, tolerance float64) {
	t.Helper()
	slack := tolerance * floats.Norm(cross, math.Inf(1))
	a := dense(system, len(b))
	for k := range b {
		pull := cross[k] - floats.Dot(a.RawRowView(k), b)
		if b[k] == 0 && math.Abs(pull) > half[k]+slack || b[k] != 0 && !(math.Abs(pull-math.Copysign(half[k], b[k])) <= slack) {
			t.Fatalf("coefficient %d is %g with pull %g and half weight %g", k, b[k], pull, half[k])
		}
	}
}

func TestLassoMeetsItsOptimalityConditions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 30 {
		p := newProblem(t, trial%3+1, []int{20, 200}[trial%2], 10+r.IntN(90), uint64(trial))
		system, size := newSystem(t, p, math.Pow(10, -11+5*r.Float64())), len(p.Cross)
		l, half, zeros := newLasso(size), make([]float64, size), 0
		l.reset(system, p.Cross, system.Solve(p.Cross))
		for _, scale := range []float64{0.01, 1, 0.1, 3, 0} {
			for k := range half {
				half[k] = scale * r.Float64() * floats.Norm(p.Cross, math.Inf(1))
			}
			if !l.solve(t.Context(), half) {
				t.Fatal("the lasso ran out of steps")
			}
			checkOptimal(t, system, p.Cross, l.b, half, 1e-8)
			zeros += size - len(l.active)
		}
		if zeros == 0 {
			t.Fatal("no weight was large enough to test the zeros")
		}
	}
}

func objective(system *posterior.System, cross, b []float64, g Groups) float64 {
	v := mat.NewVecDense(len(b), b)
	sum := mat.Inner(v, dense(system, len(b)), v) - 2*floats.Dot(cross, b)
	for j, c := range g.Weights {
		sum += g.Shrinkage * c * math.Pow(floats.Norm(b[j:], 1), g.Gamma)
	}
	return sum
}

// tangent is the paper's g_k, written out term by term, and halved.
func tangent(b []float64, g Groups) []float64 {
	half := make([]float64, len(b))
	for k := range half {
		for j := 0; j <= k && j < len(g.Weights); j++ {
			half[k] += g.Shrinkage * g.Gamma * g.Weights[j] * math.Pow(floats.Norm(b[j:], 1), g.Gamma-1) / 2
		}
	}
	return half
}

// The paper's steps 2 and 3, taken one at a time, each solve their lasso and
// lower the objective; Settle ends where they do.
func TestSettleFollowsThePapersIteration(t *testing.T) {
	for trial, gamma := range []float64{0.5, 0.5, 0.5, 0.2, 0.8, 0.5, 0.35, 0.65} {
		p := newProblem(t, trial%3+1, 150, 60, uint64(trial))
		post := must(posterior.Of(t.Context(), p, nil))
		initial, system := must(Initial(t.Context(), post)).Coefficients, newSystem(t, p, post.Smoothing)
		g := NewGroups(initial, 60, gamma, trial%2 == 0)
		g.Shrinkage = 0.3 * post.Noise

		l, last := newLasso(len(initial)), math.Inf(1)
		l.reset(system, p.Cross, initial)
		for range 400 {
			half := tangent(l.b, g)
			l.solve(t.Context(), half)
			checkOptimal(t, system, p.Cross, l.b, half, 1e-8)
			now := objective(system, p.Cross, l.b, g)
			if now > last+1e-10*math.Abs(last) {
				t.Fatalf("γ = %v: the objective rose from %v to %v", gamma, last, now)
			}
			last = now
		}

		solver := NewSolver(len(initial))
		solver.Reset(system, p.Cross, initial)
		if !must(solver.Settle(t.Context(), Exact, g)) {
			t.Fatalf("γ = %v: no convergence", gamma)
		}
		b := solver.Coefficients()
		checkOptimal(t, system, p.Cross, b, tangent(b, g), 1e-7)
		if support(b) != support(l.b) || support(b) == len(b) || !floats.EqualApprox(b, l.b, 1e-6) {
			t.Errorf("γ = %v: Settle keeps %d coefficients, the plain iteration %d", gamma, support(b), support(l.b))
		}
	}
}

func TestGroupWeights(t *testing.T) {
	initial := []float64{12, 0, 3, 4}
	if got, want := NewGroups(initial, 2, 0.5, false).Weights, []float64{2, math.Sqrt(3)}; !floats.EqualApprox(got, want, 1e-15) {
		t.Errorf("weights by size are %v, want %v", got, want)
	}
	if got, want := NewGroups(initial, 2, 0.25, true).Weights, []float64{math.Pow(64.0/13, 0.25), math.Pow(27.0/5, 0.25)}; !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("adaptive weights are %v, want %v", got, want)
	}
}

func TestDFIsThePapersTrace(t *testing.T) {
	p := newProblem(t, 2, 80, 30, 1)
	system, size := newSystem(t, p, 1e-8), len(p.Cross)
	kept, b := []int{0, 1, 2, 3, 5, 6, 9, 10, 11, 12, 13, 20}, make([]float64, size)
	a, g := mat.NewDense(len(kept), len(kept), nil), mat.NewDense(len(kept), len(kept), nil)
	for i, k := range kept {
		b[k] = 1
		for j, l := range kept {
			g.Set(i, j, p.Gram[k*size+l])
			a.Set(i, j, p.Gram[k*size+l]+1e-8*p.Basis.Roughness(2).At(k, l))
		}
	}
	var hat mat.Dense
	if err := hat.Solve(a, g); err != nil {
		t.Fatal(err)
	}
	if got := system.DF(b); math.Abs(got-hat.Trace()) > 1e-9 {
		t.Errorf("df = %v, want %v", got, hat.Trace())
	}
}

func TestDFBoundsHoldTheExactTrace(t *testing.T) {
	for seed := range uint64(12) {
		p := newProblem(t, int(seed%3)+1, []int{60, 2000}[seed%2], 40, seed)
		post := must(posterior.Of(t.Context(), p, nil))
		exact := must(NewSplines(t.Context(), p, post.Roughness(), p.Ladder(post.Roughness())))
		for i, df := range exact.df {
			if low, high := dfBounds(float64(len(p.Cross)), post.Splines, i); !(low <= df && df <= high) {
				t.Errorf("seed %d, rung %d: df %v is outside %v to %v", seed, i, df, low, high)
			}
		}
	}
}

func TestInitialIsTheBestOfTheWholeLadder(t *testing.T) {
	for seed := range uint64(30) {
		p := newProblem(t, int(seed%3)+1, []int{12, 60, 2000}[seed/10], 40, seed)
		post := must(posterior.Of(t.Context(), p, nil))
		want := must(NewSplines(t.Context(), p, post.Roughness(), p.Ladder(post.Roughness()))).Best(p.Cross, p.Square)
		if got := must(Initial(t.Context(), post)); math.Abs(got.BIC-want.BIC) > 1e-3 {
			t.Errorf("seed %d: κ = %g with BIC %v, want %g with %v", seed, got.Smoothing, got.BIC, want.Smoothing, want.BIC)
		}
	}
}

// Given as the user's, the default grid is searched to its end.
func TestSkippedValuesWouldNotHaveWon(t *testing.T) {
	const trials = 30
	same := 0
	for seed := range uint64(trials) {
		p := newProblem(t, int(seed%3)+1, []int{60, 400}[seed%2], 50, seed)
		post, settings := must(posterior.Of(t.Context(), p, nil)), Settings{Gamma: 0.5, Adaptive: true}
		quick := must(Tune(t.Context(), post, settings, false))
		settings.Shrinkage = (&search{Settings: settings, post: post}).shrinkageGrid()
		for rung := -3.0; rung <= 2; rung++ {
			settings.Smoothing = append(settings.Smoothing, post.Smoothing*math.Pow(10, rung/2))
		}
		whole := must(Tune(t.Context(), post, settings, false))
		if len(quick.Fits) >= len(whole.Fits) {
			t.Fatal("nothing was skipped")
		}
		a, b := quick.Fits[quick.Chosen], whole.Fits[whole.Chosen]
		if support(a.Coefficients) == support(b.Coefficients) && math.Abs(a.Score-b.Score) < 0.1 {
			same++
		}
	}
	if same < trials-1 {
		t.Errorf("the short search agrees with the whole one in %d of %d data sets", same, trials)
	}
}

func BenchmarkTune(b *testing.B) {
	var posts []*posterior.Posterior
	for seed := range uint64(12) {
		posts = append(posts, must(posterior.Of(b.Context(), newProblem(b, int(seed%3)+1, []int{100, 500}[seed%2], 100, seed), nil)))
	}
	for i := 0; b.Loop(); i++ {
		must(Tune(b.Context(), posts[i%len(posts)], Settings{Gamma: 0.5, Adaptive: true}, false))
	}
}
