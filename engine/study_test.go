package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine/frame"
)

// study is a random request, with rows that suit it.
type study struct {
	*rand.Rand
	request map[string]any
	batch   *frame.Batch
}

func (s *study) chance(p float64) bool { return s.Float64() < p }

func (s *study) maybe(p float64, key string, choices ...any) bool {
	if s.chance(p) {
		s.request[key] = choices[s.IntN(len(choices))]
	}
	return s.request[key] != nil
}

const studyLags = 8

func newStudy(seed uint64) *study {
	s := &study{Rand: generator(seed), request: map[string]any{"x": "x", "threads": 1}}
	series, groups := s.chance(0.75), []int{1, 1, 3, 25}[s.IntN(4)]
	s.maybe(0.5, "family", "poisson", "quasipoisson", "binomial", "negative_binomial")
	if series {
		s.request["max_lag"] = studyLags
		s.maybe(0.25, "min_lag", -3, 1)
		s.maybe(0.2, "before", 0)
		s.maybe(0.2, "missing", "interpolate")
	} else {
		s.request["missing"] = "drop"
	}
	ordered := s.maybe(0.3, "robust", true, true, false) && s.request["robust"] == true
	ordered = s.maybe(0.3, "trend", true, 4) || ordered
	ordered = s.maybe(0.25, "season", 7) || ordered
	ordered = s.maybe(0.2, "ar", 1, 2) || ordered || series
	if ordered && groups > 1 {
		s.request["group"] = "site"
	} else {
		groups = 1
	}
	if ordered {
		s.maybe(0.7, "time", "day")
	}
	if s.maybe(0.4, "absorb", "site", "stratum", []string{"site", "stratum"}) {
		s.maybe(0.2, "random", "kind")
	} else {
		s.maybe(0.2, "random", "stratum", []string{"site", "stratum"})
	}
	if groups == 3 && s.maybe(0.5, "by", "site") && s.chance(0.5) {
		delete(s.request, "group")
	} else if groups == 25 || !series {
		s.maybe(0.2, "by", "region")
	}
	s.maybe(0.2, "nonlinear", true)
	s.maybe(0.5, "covariates", "z", []string{"z", "kind"})
	s.maybe(0.25, "weights", "w")
	if s.request["time"] != nil && seed%3 == 2 {
		if s.request["step"] = "row"; s.request["season"] != nil {
			s.request["season"] = "1 week"
		}
	}
	s.draw(series, groups, []int{900, 900, 900, 5200}[s.IntN(4)]/groups)
	if s.request["absorb"] != nil && s.maybe(0.5, "additive", true) {
		s.request["absorb"] = [][]string{{"site", "stratum"}, {"stratum", "site", "kind"}, {"kind", "stratum"}, {"site", "day"}}[s.IntN(3+groups/25)]
		if slices.Contains(s.request["absorb"].([]string), "kind") {
			delete(s.request, "random")
		}
	}
	return s
}

// draw makes each group's series, with gaps, missing values and now and then a code for one.
func (s *study) draw(series bool, groups, steps int) {
	var x, y, z, w, days []float64
	var sites, strata, kinds, regions []string
	missing, skipped := []float64{0, 0.01, 0.5}[s.IntN(3)], []float64{0, 0.005}[s.IntN(2)]
	size, bend := []float64{0, 0.3, 0.3}[s.IntN(3)], 0.3*float64(s.IntN(2))
	shocks, shock, repeat := autoregressive(s.Rand, steps+20, 0.6), []float64{0, 0, 0.4}[s.IntN(3)], 1
	if !series && s.chance(0.5) { // neighbours share a history and their luck
		repeat = 6
	}
	for g := range groups {
		own, noise, level, start := autoregressive(s.Rand, steps+studyLags, 0.5), autoregressive(s.Rand, steps, 0.5), 0.3*s.NormFloat64(), s.IntN(20)
		for i := range steps {
			first := i - i%repeat
			link := level + 0.2*math.Sin(float64(i)/50) + shock*shocks[start+first]
			for lag := range studyLags {
				link += size * math.Pow(0.6, float64(lag)) * (own[first+studyLags-lag] + bend*math.Abs(own[first+studyLags-lag]))
			}
			if s.request["time"] != nil && s.chance(skipped) {
				continue
			}
			z, w, days = append(z, s.NormFloat64()), append(w, float64(1+s.IntN(3))), append(days, float64(19000+start+i))
			sites, kinds = append(sites, fmt.Sprint("site ", g)), append(kinds, fmt.Sprint("kind ", min(i/100, 2)))
			regions = append(regions, fmt.Sprint((g+i*(1/groups))%3))
			strata, y = append(strata, fmt.Sprint((start+i)/60, "-", i%2*(groups%2))), append(y, s.respond(link, noise[i]))
			if series {
				x = append(x, own[i+studyLags])
			} else {
				x = append(x, own[first:first+studyLags+1]...)
			}
			if s.chance(missing) {
				y[len(y)-1] = math.NaN()
			}
			if s.chance(missing / 50) {
				x[len(x)-1] = math.NaN()
			}
		}
	}
	if s.chance(0.15) && s.request["family"] == nil {
		x[s.IntN(len(x))] = -9999
	}
	history, date := frame.Numbers("x", x), frame.Column{Name: "day", Kind: frame.Time, Tick: 24 * 3600e9}
	if !series {
		history = frame.RowMajor("x", x, studyLags+1)
	}
	for _, day := range days {
		date.Int64 = append(date.Int64, int64(day))
	}
	s.batch = batchOf(len(y), history, frame.Numbers("y", y), frame.Numbers("z", z), frame.Numbers("w", w), date,
		frame.Strings("site", sites), frame.Strings("stratum", strata), frame.Strings("kind", kinds), frame.Strings("region", regions))
	s.arrange(days)
}

func (s *study) respond(link, noise float64) float64 {
	switch s.request["family"] {
	case nil:
		return link + noise
	case "binomial":
		return distuv.Bernoulli{P: 1 / (1 + math.Exp(-2*link)), Src: s.Rand}.Rand()
	}
	return distuv.Poisson{Lambda: math.Exp(link), Src: s.Rand}.Rand()
}

// arrange leaves the rows by group, or puts them by time, newest first, or in no order.
func (s *study) arrange(days []float64) {
	order := between(0, len(days))
	switch s.IntN(6) {
	case 0, 1:
		slices.SortStableFunc(order, func(a, b int) int { return int(days[a] - days[b]) })
	case 2:
		slices.Reverse(order)
	case 3:
		if s.request["time"] != nil {
			order = s.Perm(len(order))
		}
	}
	s.batch = take(s.batch, order)
}

// partition cuts the rows at random, into parts of which some are tiny and one is empty.
func (s *study) partition() (parts []*frame.Batch) {
	cuts := []int{0, s.batch.Rows}
	for range 1 + s.IntN(4) {
		at := s.IntN(s.batch.Rows)
		cuts = append(cuts, at, min(at+[]int{0, 1, 5, 30}[s.IntN(4)], s.batch.Rows))
	}
	slices.Sort(cuts)
	for i, end := range append(cuts[1:], s.batch.Rows) {
		parts = append(parts, take(s.batch, between(cuts[i], end)))
	}
	return parts
}
