package accuracy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

// randomFit is a fit under random options, whose first history is x0.
type randomFit struct {
	client.Fit
	options   client.Request
	histories int
	series    bool
	covariate bool
}

const randomRows, randomLags = 480, 6

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// inputs lays out the histories, each of which is a series or else its rows' windows, and the rest.
func (f *randomFit) inputs(histories [][]float64, z, group []float64) []frame.Column {
	columns := []frame.Column{frame.Numbers("z", z), frame.Numbers("g", group)}
	for i, x := range histories {
		name := fmt.Sprint("x", i)
		if f.series {
			columns = append(columns, frame.Numbers(name, x))
			continue
		}
		windows := make([]float64, len(x)*randomLags)
		for at := range windows {
			if row, lag := at/randomLags, at%randomLags; lag <= row {
				windows[at] = x[row-lag]
			}
		}
		columns = append(columns, frame.RowMajor(name, windows, randomLags))
	}
	return columns
}

func drawFit(r *rand.Rand) *randomFit {
	family, method := oneOf(r, "gaussian", "gaussian", "poisson", "quasipoisson", "binomial"), oneOf(r, "bridge", "bridge", "average", "spline", "truncate_b")
	f := &randomFit{histories: oneOf(r, 1, 1, 2, 3), series: r.IntN(2) == 0, covariate: r.IntN(2) == 0}
	f.options = client.Request{"family": family, "method": method, "quadrature": "sum", "checks": false, "robust": r.IntN(3) == 0}
	switch {
	case method == "truncate_b":
		family = "gaussian"
		f.histories, f.options["family"], f.options["robust"] = 1, family, false
	case r.IntN(3) == 0:
		f.options["profile"] = "even"
	case method != "spline" && r.IntN(2) == 0:
		f.options["nonlinear"] = "x0"
	}
	z, group, y := autoregression(r, randomRows, 0), make([]float64, randomRows), make([]float64, randomRows)
	var histories [][]float64
	var names []string
	for i := range f.histories {
		x, doses := autoregression(r, randomRows, 0.5), make([]float64, randomRows)
		floats.AddScaled(x, 0.5, z)
		for row, value := range x {
			doses[row] = value + indicator(f.options["nonlinear"] != nil && i == 0)*math.Abs(value)
		}
		_, signal := shape{maxLag: randomLags - 1, slope: weakShapes[0].slope}.scaled(doses, oneOf(r, 0, 2.5, 15))
		floats.Add(y, signal)
		histories, names = append(histories, x), append(names, fmt.Sprint("x", i))
	}
	for row, link := range y {
		group[row], link = float64(row/20), link+0.3*z[row]*indicator(f.covariate)
		switch family {
		case "gaussian":
			y[row] = link + r.NormFloat64()*(1+indicator(f.options["robust"] == true)*math.Abs(histories[0][row]))
		case "binomial":
			y[row] = indicator(r.Float64() < 1/(1+math.Exp(-2*link)))
		default:
			y[row] = distuv.Poisson{Lambda: 9 * math.Exp(link/3), Src: r}.Rand()
		}
	}
	if f.options["x"] = names; f.series {
		f.options["max_lag"] = randomLags - 1
	}
	if f.covariate {
		f.options["covariates"] = "z"
	}
	if r.IntN(4) == 0 {
		f.options["absorb"] = "g"
	}
	f.Fit = client.New(f.options, append([]frame.Column{frame.Numbers("y", y)}, f.inputs(histories, z, group)...)...)
	return f
}

func same(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v within %.2g", what, got, want, tolerance)
	}
}

func TestEveryStatementOfASizeAgrees(t *testing.T) {
	for seed := range uint64(replicates(40)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			f := drawFit(generator(seed))
			t.Log(f.options)
			bends := f.Numbers("p_nonlinear")
			if len(bends) > 0 && !(bends[0] <= f.Numbers("p_effect")[0]) {
				t.Errorf("p_nonlinear is %v, and p_effect %v", bends[0], f.Numbers("p_effect")[0])
			}
			f.compareKinds(t)
			f.compareDraws(t)
			f.compareCovariance(t, len(bends) > 0 && bends[0] >= 0.5)
		})
	}
}

// rise is the first history at 1 against 0.
var rise = client.Request{"curve": "x0", "at": 1, "reference": 0}

// compareKinds checks that a default interval is that given an effect, stretched to hold the estimate.
func (f *randomFit) compareKinds(t *testing.T) {
	total := f.Table("total", rise)
	for _, c := range []struct {
		table, column string
		request       client.Request
	}{
		{"slope", "slope", rise}, {"cumulative", "effect", rise}, {"total", "effect", rise}, {"exposure", "effect", rise},
		{"contrast", "estimate", client.Request{"curve": "x0", "history": 1, "baseline": 0}},
	} {
		own, given := f.Table(c.table, c.request), f.Table(c.table, c.request.With(client.Request{"kind": "given_effect"}))
		for i, estimate := range own[c.column] {
			same(t, c.table+": se", own["se"][i], given["se"][i], 1e-9)
			same(t, c.table+": lower", own["lower"][i], min(given["lower"][i], estimate), 1e-9)
			same(t, c.table+": upper", own["upper"][i], max(given["upper"][i], estimate), 1e-9)
		}
		for _, column := range []string{"se", "lower", "upper"} {
			if c.table != "slope" {
				same(t, c.table+" against the total: "+column, own[column][len(own[column])-1], total[column][0], 1e-6)
			}
		}
	}
}

// compareDraws allows five standard errors of sampling.
func (f *randomFit) compareDraws(t *testing.T) {
	const count = 6400
	var totals, squares []float64
	given := f.Table("total", rise.With(client.Request{"kind": "given_effect"}))
	mean, se := given["effect"][0], given["se"][0]
	below, above := 0.0, 0.0
	for slope := range slices.Chunk(f.Table("draws", rise.With(client.Request{"count": count}))["slope"], randomLags) {
		total := floats.Sum(slope)
		totals, squares = append(totals, total), append(squares, (total-mean)*(total-mean))
		below, above = below+indicator(total < given["lower"][0])/count, above+indicator(total > given["upper"][0])/count
	}
	same(t, "the draws' mean", stat.Mean(totals, nil), mean, 5*se/math.Sqrt(count))
	same(t, "the draws' variance", stat.Mean(squares, nil), se*se, 5*stat.StdDev(squares, nil)/math.Sqrt(count))
	same(t, "the share of draws below the interval", below, 0.025, 5*math.Sqrt(0.025*0.975/count))
	same(t, "the share of draws above the interval", above, 0.025, 5*math.Sqrt(0.025*0.975/count))
}

func (f *randomFit) compareCovariance(t *testing.T, bending bool) {
	request := client.Request{"t": floats.Span(make([]float64, randomLags), 0, randomLags-1)}
	if bending {
		request = nil
	}
	entries, errors := f.Table("covariance", request)["covariance"], f.Table("covariates", nil)["se"]
	size := int(math.Sqrt(float64(len(entries))))
	covariance := mat.NewDense(size, size, entries)
	for i, se := range errors {
		same(t, "a covariate's se", se, math.Sqrt(covariance.At(i, i)), 1e-9)
	}
	// The last row has every history at 1, and the covariate at 2.
	ones := slices.Repeat([]float64{1}, randomLags)
	inputs := f.inputs(slices.Repeat([][]float64{ones}, f.histories), slices.Repeat([]float64{2}, randomLags), make([]float64, randomLags))
	predicted := f.PredictTable(client.Request{"type": "link", "interval": "mean"}, inputs...)
	if holds(predicted, randomLags-1, predicted["prediction"][randomLags-1]) == 0 {
		t.Errorf("an interval misses its prediction: %v", predicted)
	}
	if bending {
		return
	}
	for i, se := range f.Table("slope", nil)["se"] {
		same(t, "a slope's se", se, math.Sqrt(covariance.At(len(errors)+i, len(errors)+i)), 1e-7)
	}
	for i, se := range f.Table("total", nil)["se"] {
		from := len(errors) + i*randomLags
		same(t, "a total's se", se, math.Sqrt(mat.Sum(covariance.Slice(from, from+randomLags, from, from+randomLags))), 1e-7)
	}
	if f.options["absorb"] == nil { // a group's intercept adds a variance of its own
		line := mat.NewVecDense(size, slices.Repeat([]float64{1}, size))
		line.SetVec(1, 1+indicator(f.covariate))
		same(t, "a prediction's se", predicted["se"][randomLags-1], math.Sqrt(mat.Inner(line, covariance, line)), 1e-7)
	}
}
