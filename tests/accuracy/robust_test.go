package accuracy

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

var fading = sampled(func(l float64) float64 { return 0.5 * math.Pow(max(1-l/8, 0), 2) }, 8)

// allowance returns two standard errors of a share near p, or nothing in the long studies.
func allowance(p float64, count int) float64 {
	if *long {
		return 0
	}
	return 2 * math.Sqrt(p*(1-p)/float64(count))
}

func holds(table map[string][]float64, row int, truth float64) float64 {
	return indicator(table["lower"][row] <= truth && truth <= table["upper"][row])
}

func totalFigures(fit client.Fit, truth float64) figures {
	total := fit.Table("total", client.Request{})
	return figures{
		"effect": indicator(fit.Numbers("p_effect")[0] >= 0.5), "covers": holds(total, 0, truth),
		"total": total["effect"][0], "width": total["upper"][0] - total["lower"][0],
	}
}

func noisyAfterRain(size float64) func(*rand.Rand) (x, y []float64) {
	return func(r *rand.Rand) (x, y []float64) {
		for range 400 {
			x = append(x, distuv.Gamma{Alpha: 0.3, Beta: 1.0 / 3, Src: r}.Rand())
		}
		for _, wet := range convolve(x, fading) {
			y = append(y, size*wet+r.NormFloat64()*(0.3+wet))
		}
		return x, y
	}
}

func slowOutcomes(respond func(r *rand.Rand, level float64) float64) func(*rand.Rand) (x, y []float64) {
	return func(r *rand.Rand) (x, y []float64) {
		for _, level := range autoregression(r, 1000, 0.9) {
			y = append(y, respond(r, level))
		}
		return autoregression(r, 1000, 0.8), y
	}
}

func TestRobustErrors(t *testing.T) {
	for _, c := range []struct {
		name, family string
		total        float64
		draw         func(*rand.Rand) (x, y []float64)
	}{
		{"uneven noise", "gaussian", 0, noisyAfterRain(0)},
		{"uneven noise with an effect", "gaussian", floats.Sum(fading), noisyAfterRain(1)},
		{"slow outcomes", "binomial", 0, slowOutcomes(func(r *rand.Rand, level float64) float64 {
			return indicator(r.Float64() < 1/(1+math.Exp(-0.6*level)))
		})},
		{"slow counts", "quasipoisson", 0, slowOutcomes(func(r *rand.Rand, level float64) float64 {
			return distuv.Poisson{Lambda: 5 * math.Exp(0.15*level), Src: r}.Rand()
		})},
	} {
		count := replicates(30)
		got := average(t, count, func(seed uint64) figures {
			x, y := c.draw(generator(seed))
			return totalFigures(fitLags(x, y, 20, client.Request{"family": c.family, "robust": true, "checks": false}), c.total)
		})
		within(t, c.name+": total covered", got["covers"], 0.92-allowance(0.92, count), 1)
		if c.total == 0 {
			within(t, c.name+": false effect", got["effect"], 0, 0.1+allowance(0.1, count))
		}
	}
}

func TestRobustErrorsCostLittleWhereTheyAreNotNeeded(t *testing.T) {
	var widths []float64
	for _, robust := range []bool{false, true} {
		widths = append(widths, average(t, replicates(30), func(seed uint64) figures {
			r := generator(seed)
			x := autoregression(r, 400, 0.5)
			return totalFigures(fitLags(x, floats.AddTo(make([]float64, 400), convolve(x, fading), autoregression(r, 400, 0)), 20, client.Request{"robust": robust}), 0)
		})["width"])
	}
	within(t, "widening", widths[1]/widths[0], 1, 1.1)
}

func absorbedPanel(rho float64) func(*rand.Rand) client.Fit {
	return func(r *rand.Rand) client.Fit {
		var x, y, site []float64
		for g := range 30 {
			level, own := 0.3*r.NormFloat64(), autoregression(r, 60, 0)
			floats.AddConst(level, own)
			errors := autoregression(r, 60, rho)
			for i, v := range convolve(own, fading) {
				x, y, site = append(x, own[i]), append(y, v+level+errors[i]), append(site, float64(g))
			}
		}
		return client.New(client.Request{"x": "x", "max_lag": 20, "group": "site", "absorb": "site"},
			frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("site", site))
	}
}

// absorbedPairs draws which of two histories is the case, as the logistic model has it.
func absorbedPairs(r *rand.Rand) client.Fit {
	const lags = 21
	x, y, pair := autoregression(r, 600*lags, 0), make([]float64, 600), make([]float64, 600)
	for i := 0; i < 600; i += 2 {
		odds := math.Exp(floats.Dot(fading, x[i*lags:][:len(fading)]) - floats.Dot(fading, x[(i+1)*lags:][:len(fading)]))
		y[i] = indicator(r.Float64() < odds/(1+odds))
		y[i+1], pair[i], pair[i+1] = 1-y[i], float64(i), float64(i)
	}
	return client.New(client.Request{"family": "binomial", "absorb": "pair", "quadrature": "sum"},
		frame.Numbers("y", y), frame.RowMajor("x", x, lags), frame.Numbers("pair", pair))
}

func TestAbsorbedInterceptsLeaveTheTotalRight(t *testing.T) {
	truth, count := floats.Sum(fading), replicates(30)
	for name, draw := range map[string]func(*rand.Rand) client.Fit{"panel": absorbedPanel(0), "panel with AR(1)": absorbedPanel(0.6), "pairs": absorbedPairs} {
		got := average(t, count, func(seed uint64) figures {
			fit := draw(generator(seed))
			own := totalFigures(fit, truth)
			own["ar"] = floats.Sum(fit.Numbers("ar"))
			return own
		})
		within(t, name+": total covered", got["covers"], 0.9-allowance(0.9, count), 1)
		within(t, name+": total over the truth", got["total"]/truth, 0.9, 1.1)
		if name == "panel with AR(1)" {
			within(t, name+": autoregression", got["ar"], 0.58, 0.62)
		}
	}
}

func TestDrugCohort(t *testing.T) {
	names, rows := []string{"id", "y", "start", "day", "sex", "age", "dose"}, client.Data(t, "drug_cohort.csv")[1:]
	columns := make([]frame.Column, len(names))
	for j, name := range names {
		columns[j].Name = name
		for _, row := range rows {
			columns[j].Float64 = append(columns[j].Float64, row[j])
		}
	}
	fit := client.New(client.Request{
		"x": "dose", "max_lag": 89, "before": 0, "time": "day", "group": "id", "absorb": "day", "covariates": []string{"sex", "age"}, "family": "poisson",
	}, columns...)
	within(t, "variance warning", indicator(fit.Warns("variance")), 0, 0)
	// Both figures are those of survival::coxph on an unpenalised spline.
	within(t, "sex", fit.Table("covariates", client.Request{})["estimate"][1], 0.67, 0.71)
	within(t, "total covered", holds(fit.Table("total", client.Request{}), 0, 1.10), 1, 1)
}
