package posterior

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine/basis"
	"lagcut/engine/internal/profile"
)

// regression draws rows whose columns are an AR(1) series, and returns them with their problem.
func regression(seed uint64, n int, knots []float64, slope func(float64) float64) (*mat.Dense, *mat.VecDense, *Problem) {
	random, size := rand.New(rand.NewPCG(seed, 3)), len(knots)
	u, y := mat.NewDense(n, size, nil), mat.NewVecDense(n, nil)
	for i := range n {
		value, sum := random.NormFloat64(), random.NormFloat64()
		for k, knot := range knots {
			value = 0.5*value + random.NormFloat64()
			u.Set(i, k, value)
			sum += value * slope(knot)
		}
		y.SetVec(i, sum)
	}
	var gram, cross mat.Dense
	gram.Mul(u.T(), u)
	gram.Scale(1/float64(n), &gram)
	cross.Mul(u.T(), y)
	cross.Scale(1/float64(n), &cross)
	return u, y, &Problem{
		Basis: basis.Spline{Degree: 1, Knots: knots}, Gram: gram.RawMatrix().Data, Cross: cross.RawMatrix().Data,
		Square: mat.Dot(y, y) / float64(n), N: float64(n), Freedom: float64(n), Prior: &profile.Prior{Step: 1},
	}
}

// denseCovariance returns the prior covariance, over σ², of the model of a shape that keeps some
// coefficients, as docs/method.md describes it: a sum of lines or constants, given the pins.
func denseCovariance(u *mat.Dense, knots []float64, s profile.Shape, kept, pieces int) *mat.Dense {
	n, size := u.Dims()
	at := func(k int) float64 { // knots go on evenly beyond both ends
		inner := max(0, min(k, size-2))
		return knots[inner] + float64(k-inner)*(knots[inner+1]-knots[inner])
	}
	covariance := mat.NewDense(size, size, nil)
	piece := func(last int, line bool) *mat.VecDense {
		w := mat.NewVecDense(size, nil)
		for k := s.Onset; k <= last; k++ {
			if w.SetVec(k, 1); line {
				w.SetVec(k, at(last+1)-at(k))
			}
		}
		return w
	}
	add := func(w *mat.VecDense, variance float64) { covariance.RankOne(covariance, variance, w, w) }
	unitInformation := func(w *mat.VecDense) {
		var image mat.VecDense
		image.MulVec(u, w)
		add(w, float64(n)/mat.Dot(&image, &image))
	}
	perStep := func(r int) float64 {
		since := max((at(r)+at(r+s.Order)-float64(s.Order))/2-at(s.Onset), 0)
		return 1 / (float64(n) * s.Smoothing * math.Pow(1+since/max(s.Knee, 1), float64(s.Power)))
	}
	span := func(r int) float64 { return (at(r+s.Order) - at(r)) / float64(s.Order) }
	last := s.Onset + kept - 1
	for r := s.Onset; r <= min(last, size-1-s.Order); r++ {
		add(piece(r, s.Order == 2), perStep(r)*span(r))
	}
	steps, tail := at(size-1)-at(s.Onset)+1, 0.3*perStep(size-1)
	switch {
	case last < size-1:
		for e := range pieces {
			unitInformation(piece(last, s.Order-e == 2))
		}
	case s.Power == 0 && s.Order == 2:
		unitInformation(piece(last-1, true))
		fallthrough
	case s.Power == 0:
		unitInformation(piece(last, false))
	case s.Order == 2:
		add(piece(last-1, true), tail*steps)
		add(piece(last, false), tail*steps*steps*steps/3)
	default:
		add(piece(last, false), tail*steps)
	}
	for r := s.Onset - s.Pins; r < s.Onset; r++ {
		near, far := at(r+1)-at(r), at(r+2)-at(r+1)
		taps, pin := [][]float64{{1, -1}, {1 / near, -1/near - 1/far, 1 / far}}[s.Order-1], mat.NewVecDense(size, nil)
		for i, tap := range taps {
			if r+i >= s.Onset {
				pin.SetVec(r+i, tap)
			}
		}
		var gain mat.VecDense
		gain.MulVec(covariance, pin)
		add(&gain, -1/(mat.Dot(pin, &gain)+span(r)/(float64(n)*s.Smoothing)))
	}
	return covariance
}

// denseModel returns the log Bayes factor of y ~ N(0, σ²(I + UCUᵀ)), the posterior's mean and
// covariance, and the mean square of ‖Ub‖/σ.
func denseModel(u *mat.Dense, y *mat.VecDense, covariance *mat.Dense, dispersion float64) (evidence float64, mean *mat.VecDense, variance *mat.Dense, signal float64) {
	n, _ := u.Dims()
	var across, marginal, gain, shrunk mat.Dense
	across.Mul(u, covariance)
	marginal.Mul(&across, u.T())
	for i := range n {
		marginal.Set(i, i, marginal.At(i, i)+1)
	}
	var white, b mat.VecDense
	if white.SolveVec(&marginal, y) != nil || gain.Solve(&marginal, &across) != nil {
		panic("singular")
	}
	b.MulVec(across.T(), &white)
	shrunk.Mul(across.T(), &gain)
	logDet, _ := mat.LogDet(&marginal)
	evidence, noise := -logDet/2-float64(n)/2*math.Log(mat.Dot(y, &white)/mat.Dot(y, y)), mat.Dot(y, &white)/float64(n-2)
	scale := mat.Dot(y, &white) / float64(n)
	if dispersion > 0 {
		evidence, noise, scale = -logDet/2+(mat.Dot(y, y)-mat.Dot(y, &white))/(2*dispersion), dispersion, dispersion
	}
	var gram, spread mat.Dense
	gram.Mul(u.T(), u)
	shrunk.Sub(covariance, &shrunk)
	spread.Mul(&gram, &shrunk)
	shrunk.Scale(noise, &shrunk)
	return evidence, &b, &shrunk, mat.Inner(&b, &gram, &b)/scale + mat.Trace(&spread)
}

var everyProfile = []profile.Profile{
	{Order: 2}, {Order: 1}, {Order: 2, Power: 4, Knee: 1}, {Order: 2, Power: 4, Knee: 4}, {Order: 2, Power: 8, Knee: 16}, {Order: 1, Power: 4, Knee: 4},
}

func TestEveryKindOfModelMatchesDenseNormals(t *testing.T) {
	knots := []float64{0, 1, 2, 3, 5, 6, 9, 13, 14}
	u, y, problem := regression(1, 25, knots, func(lag float64) float64 { return 0.4 * math.Exp(-lag/4) })
	for _, p := range everyProfile {
		for pins := range p.Order + 1 {
			for i, onset := range []int{0, 3, len(knots) - p.Order - 1, len(knots) - p.Order} {
				shape := profile.Shape{Profile: p, Onset: onset, Pins: pins, Smoothing: 0.7, From: onset, To: onset}
				own := *problem
				own.Dispersion, own.Prior = float64((i+pins)%2)*1.3, &profile.Prior{Step: 1, Shapes: []profile.Shape{shape}}
				t.Run(fmt.Sprint(shape), func(t *testing.T) { compareWithDense(t, u, y, &own) })
			}
		}
	}
}

func compareWithDense(t *testing.T, u *mat.Dense, y *mat.VecDense, problem *Problem) {
	knots, s := problem.Basis.Knots, problem.Prior.Shapes[0]
	size, ends := len(knots), len(knots)-s.Onset-s.Order
	cells, mean, square := make([]float64, size+1), make([]float64, size), make([]float64, size)
	all, given := newDenseMixture(size), newDenseMixture(size)
	all.total = 1 // no effect
	weigh := func(kept, pieces int, prior float64) {
		evidence, own, variance, signal := denseModel(u, y, denseCovariance(u, knots, s, kept, pieces), problem.Dispersion)
		weight := prior * math.Exp(evidence)
		cells[s.Onset+kept] += weight
		for k, b := range own.RawVector().Data {
			mean[k], square[k] = mean[k]+weight*b, square[k]+weight*(b*b+variance.At(k, k))
		}
		all.add(weight, own, variance)
		given.add(weight*min(signal, 100), own, variance)
	}
	beyond := map[bool]float64{false: 0.1, true: 0.5}[s.Power > 0]
	length := func(kept int) float64 { return math.Log(1 + (knots[s.Onset+kept]-knots[s.Onset])/20) }
	for kept := 1; kept <= ends; kept++ {
		for pieces := range s.Order + 1 {
			weigh(kept, pieces, (1-beyond)/float64(s.Order+1)*(length(kept)-length(kept-1))/length(ends))
		}
	}
	weigh(size-s.Onset, 0, map[bool]float64{false: 1, true: beyond}[ends > 0])
	effect := floats.Sum(cells)
	cells[0] = 1
	for _, values := range [][]float64{cells, mean, square} {
		floats.Scale(1/(1+effect), values)
	}

	post, err := Of(t.Context(), problem, nil)
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(post.LogOdds-math.Log(effect)) > 1e-6 || !floats.EqualApprox(post.Probability, cells, 1e-6) || !floats.EqualApprox(post.Mean, mean, 1e-6) {
		t.Errorf("log odds %v, cutoff %v and mean %v;\nwant %v, %v and %v", post.LogOdds, post.Probability, post.Mean, math.Log(effect), cells, mean)
	}
	mixture, _ := post.Mixture(t.Context())
	all.compare(t, "the mixture", mixture)
	weighted, _ := mixture.GivenEffect(t.Context())
	given.compare(t, "given an effect", weighted)
	unit, draws := make([]float64, size), []float64{}
	unit[s.Onset] = 1
	want := math.Sqrt(square[s.Onset] - mean[s.Onset]*mean[s.Onset])
	if sd, _, _ := mixture.Band(unit, 0.95); math.Abs(sd/want-1) > 0.01 {
		t.Errorf("the band's standard deviation is %v, want %v", sd, want)
	}
	mixture.Draw(4000, rand.New(rand.NewPCG(1, 1)), func(b []float64) { draws = append(draws, b[s.Onset]) })
	centre := mean[s.Onset] / post.Effect()
	want = math.Sqrt(square[s.Onset]/post.Effect() - centre*centre)
	if got, sd := stat.MeanStdDev(draws, nil); len(draws) != 4000 || math.Abs(got-centre) > 0.07*want || math.Abs(sd/want-1) > 0.1 {
		t.Errorf("%d draws have mean %v and standard deviation %v, want %v and %v", len(draws), got, sd, centre, want)
	}
}

// denseMixture sums the first two moments of weighted models.
type denseMixture struct {
	total  float64
	first  *mat.VecDense
	second *mat.Dense
}

func newDenseMixture(size int) *denseMixture {
	return &denseMixture{first: mat.NewVecDense(size, nil), second: mat.NewDense(size, size, nil)}
}

func (d *denseMixture) add(weight float64, mean *mat.VecDense, covariance *mat.Dense) {
	var square mat.Dense
	square.RankOne(covariance, 1, mean, mean)
	d.total += weight
	d.first.AddScaledVec(d.first, weight, mean)
	floats.AddScaled(d.second.RawMatrix().Data, weight, square.RawMatrix().Data)
}

// compare allows for the models that a mixture samples, each of which stands for 1 in 2,000.
func (d *denseMixture) compare(t *testing.T, what string, x *Mixture) {
	t.Helper()
	var mean mat.VecDense
	var covariance mat.Dense
	mean.ScaleVec(1/d.total, d.first)
	covariance.Scale(1/d.total, d.second)
	covariance.RankOne(&covariance, -1, &mean, &mean)
	gotMean, gotCovariance, err := x.Moments(t.Context())
	if scale := mat.Max(&covariance); err != nil || !(floats.Distance(gotMean, mean.RawVector().Data, math.Inf(1)) < 0.01*math.Sqrt(scale)) ||
		!(floats.Distance(gotCovariance, covariance.RawMatrix().Data, math.Inf(1)) < 0.01*scale) {
		t.Errorf("%s: mean %v and covariance %v (%v);\nwant %v and %v", what, gotMean, gotCovariance, err, mean.RawVector().Data, covariance.RawMatrix().Data)
	}
}

func TestTheSearchStandsForEveryShape(t *testing.T) {
	step := func(from, to, height float64) func(float64) float64 {
		return func(lag float64) float64 {
			if lag < from || lag >= to {
				return 0
			}
			return height
		}
	}
	for name, slope := range map[string]func(float64) float64{
		"none": step(0, 0, 0), "box": step(0, 15, 0.15), "late box": step(11, 19, 0.2), "faint delay": step(22, 23, 0.25), "strong delay": step(7, 8, 20),
		"decay":      func(lag float64) float64 { return 0.5 * math.Pow(0.8, lag) },
		"half wave":  func(lag float64) float64 { return 0.1 * math.Sin(math.Pi*min(lag, 20)/20) },
		"late bump":  func(lag float64) float64 { return 0.3 * math.Exp(-(lag-20)*(lag-20)/18) },
		"two pulses": func(lag float64) float64 { return step(3, 5, 0.3)(lag) + step(20, 22, 0.5)(lag) },
	} {
		for seed := range uint64(3) {
			_, _, problem := regression(seed, 200, floats.Span(make([]float64, 36), 0, 35), slope)
			got, err := Of(t.Context(), problem, nil)
			if err != nil {
				t.Fatal(err)
			}
			s := newShapedPrior(problem)
			problem.Prior = &profile.Prior{Step: 1, Shapes: profile.Every(s.axis, searched{s, newEvidence(t.Context(), s)})}
			want, _ := Of(t.Context(), problem, nil)
			gap, image := floats.SubTo(make([]float64, 36), got.Mean, want.Mean), mat.NewDense(36, 36, problem.Gram)
			moved := math.Sqrt(mat.Inner(mat.NewVecDense(36, gap), image, mat.NewVecDense(36, gap)) / want.Noise)
			cutoff, onset := floats.Distance(got.Probability, want.Probability, 1)/2, floats.Distance(got.Onsets, want.Onsets, 1)/2
			if math.Abs(got.LogOdds-want.LogOdds) > 0.5 || moved > 0.25 || cutoff > 0.1 || onset > 0.25 {
				t.Errorf("%s, seed %d: p_effect is %.3f for %.3f; the mean is off by %.3f standard errors, the cutoff's distribution by %.3f and the onset's by %.3f",
					name, seed, got.Effect(), want.Effect(), moved, cutoff, onset)
			}
		}
	}
}
