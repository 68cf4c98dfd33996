package accuracy

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

var weakShapes = []shape{
	{name: "halving, 7 lags", maxLag: 7, slope: func(l float64) float64 { return math.Pow(0.5, l) }},
	{name: "halving, 30 lags", maxLag: 30, slope: func(l float64) float64 { return math.Pow(0.5, l) }},
	{name: "ramp", maxLag: 30, slope: func(l float64) float64 { return max(1-l/25, 0) }},
	{name: "bump", maxLag: 30, slope: func(l float64) float64 { return math.Exp(-(l - 15) * (l - 15) / 18) }},
}

// scaled returns a shape's slope and its signal from x, with √n·sd(signal) = z.
func (s shape) scaled(x []float64, z float64) (slope, signal []float64) {
	for l := range s.maxLag + 1 {
		slope = append(slope, s.slope(float64(l)))
	}
	rows := convolve(x, slope)[s.maxLag:]
	floats.Scale(z/math.Sqrt(float64(len(rows)))/stat.StdDev(rows, nil), slope)
	return slope, convolve(x, slope)
}

// leastSquaresWidth returns that of the total's 95% interval without any penalty, at unit noise.
func leastSquaresWidth(x []float64, maxLag int) float64 {
	design := mat.NewDense(len(x)-maxLag, maxLag+1, nil)
	for i := range len(x) - maxLag {
		design.SetRow(i, x[i:i+maxLag+1])
	}
	var covariance mat.SymDense
	var inverse mat.Dense
	stat.CovarianceMatrix(&covariance, design, nil)
	if err := inverse.Inverse(&covariance); err != nil {
		panic(err)
	}
	return 2 * 1.96 * math.Sqrt(mat.Sum(&inverse)/float64(len(x)-maxLag-1))
}

func (s shape) measureWeak(seed uint64, z float64) figures {
	r := generator(seed + uint64(1000*z))
	x := autoregression(r, 1500, 0.6)
	slope, y := s.scaled(x, z)
	for i := range y {
		y[i] += r.NormFloat64()
	}
	fit, truth, peak := fitLags(x, y, s.maxLag, client.Request{"checks": false}), floats.Sum(slope), floats.MaxIdx(slope)
	result := totalFigures(fit, truth)
	result["width"] /= leastSquaresWidth(x, s.maxLag)
	result["truth"], result["given"] = truth, fit.Table("total", client.Request{"kind": "given_effect"})["effect"][0]
	result["peak"] = holds(fit.Table("slope", client.Request{"t": []int{peak}}), 0, slope[peak])
	return result
}

func TestAWeakEffectGetsAnIntervalThatHolds(t *testing.T) {
	count := 10
	if *long {
		count = 600 // with 200, a cell that is covered 92% of the time falls under its bound in one study of twenty
	}
	var covers, peaks []float64
	for _, z := range []float64{0, 1, 2, 3, 4, 6} {
		t.Run(fmt.Sprint("z=", z), func(t *testing.T) {
			for _, s := range weakShapes {
				got := average(t, count, func(seed uint64) figures { return s.measureWeak(seed, z) })
				within(t, s.name+": total covered", got["covers"], 0.89-allowance(0.89, count), 1)
				within(t, s.name+": width over that of least squares", got["width"], 0.5, 1)
				if covers = append(covers, got["covers"]); z > 0 {
					peaks = append(peaks, got["peak"])
				}
				if z >= 2 {
					noise := allowance(0.5, count) * 2 / z // two standard errors of a mean whose own is 1/z
					within(t, s.name+": given_effect over the truth", got["given"]/got["truth"], 0.75-noise, 1.25+noise)
				}
			}
		})
	}
	if len(covers) == 24 { // unless -run chose some
		within(t, "total covered in all cells", stat.Mean(covers, nil), 0.94-allowance(0.94, 24*count), 1)
		within(t, "peak covered in cells with an effect", stat.Mean(peaks, nil), 0.85-allowance(0.85, 20*count), 1)
	}
}

func TestWhatFollowsFromAWeakEffectIsCovered(t *testing.T) {
	const n, maxLag = 600, 7
	count := replicates(30)
	for _, family := range []string{"gaussian", "poisson"} {
		z, level := 2.5, 0.0
		if family == "poisson" {
			z, level = z/math.Sqrt(20), math.Log(20)
		}
		got := average(t, count, func(seed uint64) figures {
			r, y := generator(seed), make([]float64, n)
			x := autoregression(r, n, 0.6)
			slope, signal := weakShapes[0].scaled(x, z)
			due := 0.0 // to x, against -1
			for i, link := range signal {
				rise := link + floats.Sum(slope)
				if y[i] = link + r.NormFloat64(); family == "poisson" {
					y[i] = distuv.Poisson{Lambda: math.Exp(level + link), Src: r}.Rand()
					rise = -y[i] * math.Expm1(-rise)
				}
				due += rise * indicator(i >= maxLag)
			}
			fit := fitLags(x, y, maxLag, client.Request{"family": family, "checks": false})
			own := figures{
				"contrast":    holds(fit.Table("contrast", client.Request{"history": []float64{2, 2, -1, 0, 0, 0, 0, 0}, "baseline": 0}), 0, 2*slope[0]+2*slope[1]-slope[2]),
				"attribution": holds(fit.PredictTable(client.Request{"type": "attribution_total", "reference": -1}, frame.Numbers("x", x), frame.Numbers("y", y)), 0, due),
			}
			x = autoregression(r, n, 0.6)
			means := fit.PredictTable(client.Request{"type": "link", "interval": "mean"}, frame.Numbers("x", x))
			for i, link := range convolve(x, slope)[maxLag:] {
				own["mean"] += holds(means, maxLag+i, level+link) / (n - maxLag)
			}
			return own
		})
		for _, name := range []string{"contrast", "attribution", "mean"} {
			within(t, family+": "+name+" covered", got[name], 0.9-allowance(0.9, count), 1)
		}
	}
}

// Where a slope is shrunk, the intercept and a covariate that goes with the predictor take its part.
func TestCovariatesBesideAWeakEffectAreCovered(t *testing.T) {
	count := replicates(40)
	got := average(t, count, func(seed uint64) figures {
		r := generator(seed)
		x, z := autoregression(r, 600, 0.6), autoregression(r, 600, 0)
		floats.Add(z, x)
		floats.AddConst(5, x)
		_, y := weakShapes[0].scaled(x, 4)
		floats.Add(y, autoregression(r, 600, 0))
		fit := client.New(client.Request{"max_lag": 7, "covariates": "z", "checks": false}, frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("z", z))
		own, given := fit.Table("covariates", nil), fit.Table("covariates", client.Request{"kind": "given_effect"})
		return figures{"intercept": holds(given, 0, 0), "covariate": holds(given, 1, 0), "own intercept": holds(own, 0, 0), "own covariate": holds(own, 1, 0)}
	})
	for _, name := range []string{"intercept", "covariate"} {
		within(t, name+" covered", got[name], 0.89-allowance(0.89, count), 1)
		within(t, name+" covered by default", got["own "+name], 0.89-allowance(0.89, count), 1)
	}
}

func TestWeakEffectsOnCountsAreCovered(t *testing.T) {
	count := replicates(30)
	got := average(t, count, func(seed uint64) figures {
		r := generator(seed)
		x := autoregression(r, 1000, 0.6)
		slope, y := weakShapes[0].scaled(x, 2.5/math.Sqrt(20))
		for i, link := range y {
			y[i] = distuv.Poisson{Lambda: 20 * math.Exp(link), Src: r}.Rand()
		}
		return totalFigures(fitLags(x, y, 7, client.Request{"family": "poisson", "checks": false}), floats.Sum(slope))
	})
	within(t, "total covered", got["covers"], 0.9-allowance(0.9, count), 1)
}

func TestAWeakSideOfABendIsCovered(t *testing.T) {
	count, at := replicates(16), []float64{-2, -1, 1, 2}
	dose := func(x float64) float64 { return max(x, 0)*max(x, 0) + 0.12*max(-x, 0) }
	got := average(t, count, func(seed uint64) figures {
		r := generator(seed)
		x, doses := autoregression(r, 1000, 0.6), make([]float64, 1000)
		for i, value := range x {
			doses[i] = dose(value)
		}
		slope, y := weakShapes[0].scaled(doses, 12)
		for i := range y {
			y[i] += r.NormFloat64()
		}
		fit := fitLags(x, y, 7, client.Request{"nonlinear": true, "checks": false})
		table, result := fit.Table("exposure", client.Request{"at": at, "reference": 0}), figures{}
		for i, value := range at {
			result["covers"] += holds(table, i, dose(value)*floats.Sum(slope)) / float64(len(at))
		}
		return result
	})
	within(t, "exposure curve covered", got["covers"], 0.9-allowance(0.9, count), 1)
}

func TestSixCorrelatedChannelsOverTwoYearsAreCovered(t *testing.T) {
	const rows, maxLag = 104, 8
	count, sizes := replicates(16), []float64{0, 1, 2, 3, 4, 6}
	got := average(t, count, func(seed uint64) figures {
		r, y := generator(seed), make([]float64, rows+maxLag)
		common, columns := autoregression(r, len(y), 0.5), []frame.Column{frame.Numbers("y", y)}
		var curves []client.Request
		var truths []float64
		for i, z := range sizes {
			x, name := autoregression(r, len(y), 0.5), fmt.Sprint("x", i)
			floats.Add(x, common)
			slope, signal := shape{maxLag: maxLag, slope: func(l float64) float64 { return math.Pow(0.3+0.08*float64(i), l) }}.scaled(x, z)
			floats.Add(y, signal)
			columns, curves, truths = append(columns, frame.Numbers(name, x)), append(curves, client.Request{"name": name, "columns": []string{name}}), append(truths, floats.Sum(slope))
		}
		for i := range y {
			y[i] += r.NormFloat64()
		}
		totals, result := client.New(client.Request{"curves": curves, "max_lag": maxLag, "checks": false}, columns...).Table("total", client.Request{}), figures{}
		for i, truth := range truths {
			result[fmt.Sprint(i)] = holds(totals, i, truth)
		}
		return result
	})
	for i, z := range sizes {
		within(t, fmt.Sprintf("z = %v: total covered", z), got[fmt.Sprint(i)], 0.9-allowance(0.9, count), 1)
	}
}
