package accuracy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

var forecasts = client.Request{"type": "forecast", "interval": "observation"}

// dynamic draws a response that keeps a share of its last two values, with autoregressive errors.
func dynamic(r *rand.Rand, n int, own, rho float64) (x, y []float64) {
	x, errors := autoregression(r, n, 0.5), autoregression(r, n, rho)
	y = convolve(x, fading)
	for i := range y {
		y[i] += errors[i] + own*(0.7*y[max(i-1, 0)]+0.3*y[max(i-2, 0)])*indicator(i > 1)
	}
	return x, y
}

func fitDynamic(x, y []float64, options client.Request) client.Fit {
	curves := []client.Request{{"name": "x", "max_lag": 15}, {"name": "y", "min_lag": 1, "max_lag": 6}}
	return client.New(options.With(client.Request{"curves": curves}), frame.Numbers("y", y), frame.Numbers("x", x))
}

func TestForecastIntervalsCover(t *testing.T) {
	const fitted, block, blocks = 600, 50, 40
	for name, c := range map[string]struct {
		family   string
		own, rho float64
	}{"autoregressive errors": {"gaussian", 0, 0.8}, "own history": {"gaussian", 0.8, 0}, "both": {"gaussian", 0.5, 0.5}, "counts": {"quasipoisson", 0, 0.8}} {
		count := replicates(10)
		got := average(t, count, func(seed uint64) figures {
			r := generator(seed)
			x, y := dynamic(r, fitted+block*blocks, c.own, c.rho)
			for i := 0; c.family != "gaussian" && i < len(y); i++ {
				y[i] = respond(r, c.family, 3+y[i]/5)
			}
			fit := fitLags(x[:fitted], y[:fitted], 15, client.Request{"family": c.family, "checks": false})
			if c.own > 0 {
				fit = fitDynamic(x[:fitted], y[:fitted], client.Request{"checks": false})
			}
			hidden, own := slices.Clone(y), figures{}
			for from := fitted; from < len(y); from += block {
				copy(hidden[from:], slices.Repeat([]float64{math.NaN()}, 20))
			}
			all := fit.PredictTable(forecasts, frame.Numbers("y", hidden), frame.Numbers("x", x))
			for from := fitted; from < len(y); from += block {
				for _, ahead := range []int{1, 5, 20} {
					own[fmt.Sprint(ahead)] += holds(all, from+ahead-1, y[from+ahead-1]) / blocks
				}
			}
			return own
		})
		for ahead, share := range got {
			within(t, name+", "+ahead+" ahead: covered", share, 0.92-allowance(0.95, count*blocks)/2, 0.98+allowance(0.95, count*blocks)/2)
		}
	}
}

func TestTomorrowsFlowBeatsTodays(t *testing.T) {
	const fitted = 6000
	all := rivers(t)
	for i, r := range all {
		fit := river{r.rain[:fitted], r.flow[:fitted]}.fit(100, nil)
		forecast, own, naive, count := fit.Predict(client.Request{"type": "forecast"}, frame.Numbers("y", r.flow), frame.Numbers("x", r.rain)), 0.0, 0.0, 0.0
		for day := fitted; day < len(r.flow); day++ {
			if change, miss := r.flow[day]-r.flow[day-1], r.flow[day]-forecast[day]; !math.IsNaN(change) {
				own, naive, count = own+miss*miss, naive+change*change, count+1
			}
		}
		within(t, fmt.Sprint("river ", i, ": error over that of no change"), math.Sqrt(own/naive), 0, 1)
		if i == len(all)-1 {
			within(t, "the Odet's error", math.Sqrt(own/count), 0, 0.42)
		}
	}
}

func TestTheLongRunIsCovered(t *testing.T) {
	for _, own := range []float64{0.5, 0.9} {
		count := replicates(25)
		got := average(t, count, func(seed uint64) figures {
			x, y := dynamic(generator(seed), 500, own, 0)
			fit, truth := fitDynamic(x, y, nil), floats.Sum(fading)/(1-own)
			long := fit.Table("long_run", client.Request{"curve": "x"})
			return figures{"covers": holds(long, 0, truth), "ratio": long["estimate"][0] / truth, "warns": indicator(len(fit.Numbers("warning")) > 0)}
		})
		within(t, "covered", got["covers"], 0.9-allowance(0.9, count), 1)
		within(t, "estimate over the truth", got["ratio"], 0.85, 1.1)
		within(t, "warnings", got["warns"], 0, 0.05+allowance(0.05, count))
	}
}

// The R package ARDL gives these long-run multipliers.
func TestDenmarksDemandForMoney(t *testing.T) {
	rows, curves := client.Data(t, "denmark.csv")[1:], []client.Request{{"name": "y", "min_lag": 1, "max_lag": 4}}
	var columns []frame.Column
	for j, name := range []string{"y", "income", "bond", "deposit"} {
		if columns = append(columns, frame.Numbers(name, columnOf(rows, j))); j > 0 {
			curves = append(curves, client.Request{"name": name, "max_lag": 4})
		}
	}
	fit := client.New(client.Request{"curves": curves}, columns...)
	for name, want := range map[string]float64{"income": 0.996, "bond": -4.54} {
		long := fit.Table("long_run", client.Request{"curve": name})
		within(t, name, want, long["lower"][0], long["upper"][0])
	}
	within(t, "confounding warning", indicator(fit.Warns("confounding")), 0, 0)
}

func TestNegativeBinomialCoversTheTotal(t *testing.T) {
	for _, shape := range []float64{0.5, 5, 1e9} {
		count := replicates(20)
		got := average(t, count, func(seed uint64) figures {
			r := generator(seed)
			x := autoregression(r, 500, 0.5)
			y := convolve(x, fading)
			for i, link := range y {
				y[i] = distuv.Poisson{Lambda: distuv.Gamma{Alpha: shape, Beta: shape / math.Exp(2+link/2), Src: r}.Rand(), Src: r}.Rand()
			}
			fit := fitLags(x, y, 20, client.Request{"family": "negative_binomial"})
			own := totalFigures(fit, floats.Sum(fading)/2)
			own["spread"], own["warns"] = 1/fit.Numbers("shape")[0], indicator(len(fit.Numbers("warning")) > 0)
			return own
		})
		within(t, "total covered", got["covers"], 0.92-allowance(0.92, count), 1)
		within(t, "one over the shape", got["spread"], 0.9/shape, 1.1/shape+0.005)
		within(t, "warnings", got["warns"], 0, 0.05+allowance(0.05, count))
	}
}
