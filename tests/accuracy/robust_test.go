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

func TestDefaultErrorsSuitTheData(t *testing.T) {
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
			return totalFigures(fitLags(x, y, 20, client.Request{"family": c.family, "checks": false}), c.total)
		})
		within(t, c.name+": total covered", got["covers"], 0.92-allowance(0.92, count), 1)
		if c.total == 0 {
			within(t, c.name+": false effect", got["effect"], 0, 0.05+allowance(0.05, count))
		}
	}
}

// stormy draws showers, and a response with noise of a size that may depend on the last two.
func stormy(r *rand.Rand, slope []float64, size func(now, before float64) float64) (x, y []float64) {
	for _, v := range autoregression(r, 2000, 0.5) {
		x = append(x, math.Pow(max(v, 0), 2))
	}
	y = convolve(x, slope)
	for i := range y {
		y[i] += r.NormFloat64() * size(x[i], x[max(i-1, 0)])
	}
	return x, y
}

func afterStorms(now, before float64) float64 { return 0.3 + now + 0.5*before }

// Storms make the noise large just where the first lags are learnt. Plain intervals hold those
// half the time, and one factor for all lags leaves them too narrow or the rest too wide.
func TestRobustErrorsWidenOnlyTheLagsThatNeedIt(t *testing.T) {
	slope := sampled(func(l float64) float64 { return math.Exp(-l/1.5) + 0.08*math.Exp(-l/10)*indicator(l < 30) }, 40)
	count := replicates(40)
	study := func(size func(now, before float64) float64, choice any) figures {
		return average(t, count, func(seed uint64) figures {
			x, y := stormy(generator(seed), slope, size)
			plain, robust := fitLags(x, y, 40, client.Request{"checks": false, "robust": false}), fitLags(x, y, 40, client.Request{"checks": false, "robust": choice})
			own, band := totalFigures(robust, floats.Sum(slope)), robust.Table("slope", client.Request{})
			narrow := plain.Table("slope", client.Request{})
			own["first"], own["late"] = (holds(band, 0, slope[0])+holds(band, 1, slope[1]))/2, band["se"][15]/narrow["se"][15]
			own["widening"] = own["width"] / totalFigures(plain, 0)["width"]
			own["moved"] = floats.Distance(band["slope"], narrow["slope"], 1)
			return own
		})
	}
	uneven, even := study(afterStorms, "auto"), study(func(_, _ float64) float64 { return 1.5 }, true)
	within(t, "total covered", uneven["covers"], 0.92-allowance(0.92, count), 1)
	within(t, "first two lags covered", uneven["first"], 0.92-allowance(0.92, 2*count), 1)
	within(t, "widening of the total", uneven["widening"], 1.4, 1.8)
	within(t, "widening at lag 15", uneven["late"], 1, 1.3)
	within(t, "change of the estimate", uneven["moved"], 0, 0)
	within(t, "widening under even noise", even["widening"], 1, 1.15)
}

func TestStormyNoiseDoesNotPassForAnEffect(t *testing.T) {
	count := replicates(40)
	for _, method := range []string{"bridge", "average"} {
		got := average(t, count, func(seed uint64) figures {
			x, y := stormy(generator(seed), nil, afterStorms)
			own := totalFigures(fitLags(x, y, 40, client.Request{"checks": false, "method": method}), 0)
			own["large"] = indicator(math.Abs(own["total"]) > own["width"]/4)
			return own
		})
		within(t, method+": false effect", got["effect"], 0, 0.04+allowance(0.04, count))
		within(t, method+": a large total", got["large"], 0, 0.04+allowance(0.04, count))
	}
}

// With plain errors, storms pass for a bend in nine tenths of these fits.
func TestStormyNoiseDoesNotPassForABend(t *testing.T) {
	count := replicates(20)
	for _, bend := range []float64{0, 2} {
		got := average(t, count, func(seed uint64) figures {
			x, y := stormy(generator(seed), fading, afterStorms)
			for i, v := range x {
				y[i] += bend * min(v, 1)
			}
			fit := fitLags(x, y, 12, client.Request{"checks": false, "nonlinear": true})
			return figures{"bend": indicator(fit.Numbers("p_nonlinear")[0] >= 0.5)}
		})
		if bend == 0 {
			within(t, "false bend", got["bend"], 0, 0.08+allowance(0.08, count))
		} else {
			within(t, "real bend", got["bend"], 0.9, 1)
		}
	}
}

// Overdispersion raises the noise in every direction, however fine.
func TestRobustPoissonErrorsAreAsWideAsQuasiPoissonOnes(t *testing.T) {
	r := generator(1)
	x, y := autoregression(r, 3000, 0.3), make([]float64, 3000)
	for i, link := range convolve(x, fading) {
		y[i] = 6 * distuv.Poisson{Lambda: 3 * math.Exp(0.1*link), Src: r}.Rand()
	}
	errors := func(options client.Request) []float64 {
		options = options.With(client.Request{"method": "spline", "smoothing": 1e-9, "checks": false})
		return fitLags(x, y, 40, options).Table("slope", client.Request{})["se"]
	}
	ratios := errors(client.Request{"family": "poisson", "robust": true})
	floats.Div(ratios, errors(client.Request{"family": "quasipoisson"}))
	within(t, "least ratio", floats.Min(ratios), 0.85, 1.05)
	within(t, "greatest ratio", floats.Max(ratios), 0.95, 1.25)
}

// The positive part of one matrix for all these columns would widen both by a sixth.
func TestManyColumnsDoNotWidenRobustErrors(t *testing.T) {
	got := average(t, replicates(10), func(seed uint64) figures {
		r := generator(seed)
		x, z, y := autoregression(r, 2000, 0.5), autoregression(r, 2000, 0), autoregression(r, 2000, 0)
		floats.Add(y, convolve(x, fading))
		own := figures{"total": 1, "covariate": 1}
		for power, robust := range map[float64]bool{-1: false, 1: true} {
			fit := client.New(client.Request{"x": "x", "max_lag": 100, "covariates": "z", "trend": 100, "robust": robust, "checks": false},
				frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("z", z))
			own["total"] *= math.Pow(totalFigures(fit, 0)["width"], power)
			own["covariate"] *= math.Pow(fit.Table("covariates", client.Request{})["se"][1], power)
		}
		return own
	})
	within(t, "widening of the total", got["total"], 1, 1.15)
	within(t, "widening of a covariate", got["covariate"], 1, 1.1)
}

// Forty clusters differ in level, and so does a covariate. The variance of its coefficient is
// that of a cluster's mean over the covariate's sum of squares between clusters.
func TestClustersWidenEveryStatementOfACovariate(t *testing.T) {
	const clusters, each, lags = 40, 30, 21
	count := replicates(40)
	got := average(t, count, func(seed uint64) figures {
		r := generator(seed)
		x, y := autoregression(r, clusters*each*lags, 0), autoregression(r, clusters*each, 0)
		levels, treated := autoregression(r, clusters, 0), make([]float64, len(y))
		cluster := make([]float64, len(y))
		for i := range y {
			cluster[i], treated[i] = float64(i%clusters), float64(i%2)
			y[i] += levels[i%clusters] + treated[i] + floats.Dot(fading, x[i*lags:][:len(fading)])
		}
		fit := client.New(client.Request{"group": "cluster", "covariates": "treated", "robust": true, "quadrature": "sum", "checks": false},
			frame.Numbers("y", y), frame.RowMajor("x", x, lags), frame.Numbers("treated", treated), frame.Numbers("cluster", cluster))
		se, covariance := fit.Table("covariates", client.Request{})["se"][1], fit.Table("covariance", client.Request{})["covariance"]
		mean := fit.PredictTable(client.Request{"interval": "mean"}, frame.Numbers("treated", []float64{1}), frame.RowMajor("x", make([]float64, lags), lags))
		return figures{"se": se, "apart": math.Abs(math.Sqrt(covariance[int(math.Sqrt(float64(len(covariance))))+1])/se - 1), "covers": holds(mean, 0, 1)}
	})
	within(t, "standard error over the true one", got["se"]/math.Sqrt((1+1.0/each)*4/clusters), 0.93, 1.07)
	within(t, "covariance against the table", got["apart"], 0, 1e-9)
	within(t, "mean covered", got["covers"], 0.9-allowance(0.9, count), 1)
}

func TestRobustErrorsCostLittleWhereTheyAreNotNeeded(t *testing.T) {
	var widths []float64
	for _, robust := range []bool{false, true} {
		widths = append(widths, average(t, replicates(100), func(seed uint64) figures {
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
