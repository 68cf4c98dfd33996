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

// broods gives each of some years one history and one stroke of luck, and many rows.
func broods(years, each int, size, luck float64, family string) func(*rand.Rand) (client.Fit, float64) {
	const lags = 40
	return func(r *rand.Rand) (client.Fit, float64) {
		weather, shocks := autoregression(r, years*lags, 0), autoregression(r, years, 0)
		var x, y []float64
		for _, row := range r.Perm(years * each) {
			own := weather[row%years*lags:][:lags]
			x, y = append(x, own...), append(y, respond(r, family, size*floats.Sum(own[:10])+luck*shocks[row%years]))
		}
		return client.New(client.Request{"quadrature": "sum", "family": family}, frame.Numbers("y", y), frame.RowMajor("x", x, lags)), 10 * size
	}
}

func respond(r *rand.Rand, family string, link float64) float64 {
	switch family {
	case "gaussian":
		return link + r.NormFloat64()
	case "binomial":
		return indicator(r.Float64() < 1/(1+math.Exp(-link)))
	}
	return distuv.Poisson{Lambda: 2 * math.Exp(link), Src: r}.Rand()
}

// towns draws 20 series that share most of their predictor, and a shock at each time.
func towns(size, shock, persistence float64, options client.Request) func(*rand.Rand) (client.Fit, float64) {
	const steps = 200
	slope := sampled(func(l float64) float64 { return size * math.Pow(0.7, l) }, 20)
	return func(r *rand.Rand) (client.Fit, float64) {
		weather, news := autoregression(r, steps, 0.5), autoregression(r, steps, persistence)
		var x, y, town, time []float64
		for g := range 20 {
			own := floats.AddScaledTo(make([]float64, steps), weather, 0.3, autoregression(r, steps, 0))
			for step, link := range convolve(own, slope) {
				link += shock * news[step]
				y, town, time = append(y, respond(r, options["family"].(string), link)), append(town, float64(g)), append(time, float64(step))
			}
			x = append(x, own...)
		}
		request := options.With(client.Request{"x": "x", "max_lag": 20, "group": "town", "time": "time"})
		return client.New(request, frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("town", town), frame.Numbers("time", time)), floats.Sum(slope)
	}
}

// With independent errors nearly all of these fits show a false effect, and two thirds cover a real one.
func TestErrorsThatRowsShare(t *testing.T) {
	gaussian, counts := client.Request{"family": "gaussian"}, client.Request{"family": "poisson"}
	for _, c := range []struct {
		name string
		sd   float64
		draw func(size float64) func(*rand.Rand) (client.Fit, float64)
	}{
		{"broods", 0.5, func(size float64) func(*rand.Rand) (client.Fit, float64) {
			return broods(30, 25, size, 0.5, "gaussian")
		}},
		{"binary broods", 0.8, func(size float64) func(*rand.Rand) (client.Fit, float64) {
			return broods(40, 25, size, 0.8, "binomial")
		}},
		{"towns", 0.6, func(size float64) func(*rand.Rand) (client.Fit, float64) { return towns(size, 0.6, 0, gaussian) }},
		{"towns with lasting news", 0.6, func(size float64) func(*rand.Rand) (client.Fit, float64) {
			return towns(size, 0.6, 0.8, gaussian.With(client.Request{"absorb": "town", "robust": true}))
		}},
		{"counts in towns", 0.3, func(size float64) func(*rand.Rand) (client.Fit, float64) { return towns(size/3, 0.3, 0, counts) }},
	} {
		count := replicates(12)
		for _, size := range []float64{0, 0.25} {
			got := average(t, count, func(seed uint64) figures {
				fit, truth := c.draw(size)(generator(seed))
				own := totalFigures(fit, truth)
				own["sd"], own["warns"] = floats.Sum(fit.Table("random", client.Request{})["sd"]), float64(len(fit.Numbers("warning")))-indicator(fit.Warns("no_effect"))
				return own
			})
			if size == 0 {
				within(t, c.name+": false effect", got["effect"], 0, 0.05+allowance(0.05, count))
			} else {
				within(t, c.name+": total covered", got["covers"], 0.9-allowance(0.9, count), 1)
				within(t, c.name+": effect found", got["effect"], 0.7, 1)
			}
			within(t, c.name+": standard deviation over the true one", got["sd"]/c.sd, 0.8, 1.15)
			within(t, c.name+": warnings", got["warns"], 0, 0.1+allowance(0.1, count))
		}
	}
}

// Where the errors are sound, the default is nearly always the plain fit.
func TestSoundErrorsAreLeftAlone(t *testing.T) {
	designs := map[string]func(seed uint64, options client.Request) client.Fit{
		"showers": func(seed uint64, options client.Request) client.Fit {
			x, y := stormy(generator(seed), fading, func(_, _ float64) float64 { return 1.5 })
			return fitLags(x, y, 40, options)
		},
		"counts": func(seed uint64, options client.Request) client.Fit {
			r := generator(seed)
			x, y := autoregression(r, 600, 0.7), make([]float64, 600)
			for i, link := range convolve(x, fading) {
				y[i] = respond(r, "poisson", 0.2*link)
			}
			return fitLags(x, y, 20, options.With(client.Request{"family": "poisson"}))
		},
		"towns": func(seed uint64, options client.Request) client.Fit {
			fit, _ := towns(0.25, 0, 0, options.With(client.Request{"family": "gaussian"}))(generator(seed))
			return fit
		},
	}
	for scenario := 1; scenario <= 3; scenario++ {
		c := cell{scenario, 100}
		designs[c.String()] = func(seed uint64, options client.Request) client.Fit { return fitSample(c.draw(seed, ""), options) }
	}
	for name, fit := range designs {
		count := replicates(25)
		got := average(t, count, func(seed uint64) figures {
			auto, plain := totalFigures(fit(seed, client.Request{}), 0)["width"], totalFigures(fit(seed, client.Request{"robust": false}), 0)["width"]
			return figures{"same": indicator(auto == plain), "auto": auto, "plain": plain}
		})
		within(t, name+": the same fit", got["same"], 0.9-allowance(0.9, count), 1)
		within(t, name+": widening", got["auto"]/got["plain"], 0.999, 1.03)
	}
}
