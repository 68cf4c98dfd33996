package engine_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"lagcut/engine"
	"lagcut/engine/frame"
)

var partitionCases = flag.Int("partitions", 60, "the number of random fits that are compared with their partitions")

// runPasses runs the passes over some parts as a host does, with every value sent as bytes.
// It returns the fit and the kinds of its passes.
func runPasses(tb testing.TB, request string, numbered bool, parts ...*frame.Batch) (*engine.Model, []string, error) {
	var current *engine.Model
	for passes := []string{"first"}; len(passes) < 500; {
		var answers []*engine.Moments
		for i, part := range parts {
			o := options(tb, request, nil)
			if numbered {
				o.Part = i + 1
			}
			if current != nil && numbered && !slices.Contains(values(tb, current, "part"), float64(o.Part)) {
				continue
			}
			own, err := engine.Accumulate(tb.Context(), frame.Batches(part), o, current)
			if err != nil {
				return nil, nil, err
			}
			answers = append(answers, must(engine.ParseMoments(must(own.MarshalBinary()))))
		}
		for len(answers) > 1 { // in a tree, and numbered ones out of order
			sum, err := answers[0].Add(answers[1])
			if err != nil {
				return nil, nil, err
			}
			answers = append(answers[2:], sum)
		}
		next, err := answers[0].Fit(tb.Context(), engine.Options{})
		if err != nil {
			return nil, nil, err
		}
		if current = must(engine.ParseModel(must(next.MarshalBinary()))); value(tb, current, "pending") == 0 {
			return current, passes, nil
		}
		passes = append(passes, texts(tb, current, "pass")...)
	}
	tb.Fatal("the passes do not end")
	return nil, nil, nil
}

func texts(tb testing.TB, m *engine.Model, name string) (found []string) {
	t := table(tb, m, "model", "")
	for row, own := range words(t.Column("name")) {
		if own == name {
			found = append(found, words(t.Column("text"))[row])
		}
	}
	return found
}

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
	gaussian := !s.maybe(0.5, "family", "poisson", "quasipoisson", "binomial")
	if series {
		s.request["max_lag"] = studyLags
		s.maybe(0.25, "min_lag", -3, 1)
		s.maybe(0.2, "before", 0)
		s.maybe(0.2, "missing", "interpolate")
	} else {
		s.request["missing"] = "drop"
	}
	ordered := s.maybe(0.3, "robust", true)
	ordered = s.maybe(0.3, "trend", true, 4) || ordered
	ordered = s.maybe(0.25, "season", 7) || ordered
	ordered = gaussian && s.maybe(0.3, "ar", 1, 2) || ordered || series
	if ordered && groups > 1 {
		s.request["group"] = "site"
	} else {
		groups = 1
	}
	if ordered {
		s.maybe(0.7, "time", "day")
	}
	s.maybe(0.4, "absorb", "site", "stratum", []string{"site", "stratum"})
	s.maybe(0.2, "nonlinear", true)
	s.maybe(0.5, "covariates", "z", []string{"z", "kind"})
	s.maybe(0.25, "weights", "w")
	s.draw(series, groups, []int{900, 900, 900, 5200}[s.IntN(4)]/groups)
	return s
}

// draw makes each group's series, with gaps, missing values and now and then a code for one.
func (s *study) draw(series bool, groups, steps int) {
	var x, y, z, w, days []float64
	var sites, strata, kinds []string
	missing, skipped := []float64{0, 0.01, 0.5}[s.IntN(3)], []float64{0, 0.005}[s.IntN(2)]
	size, bend := []float64{0, 0.3, 0.3}[s.IntN(3)], 0.3*float64(s.IntN(2))
	for g := range groups {
		own, noise, level, start := autoregressive(s.Rand, steps+studyLags, 0.5), autoregressive(s.Rand, steps, 0.5), 0.3*s.NormFloat64(), s.IntN(20)
		for i := range steps {
			link := level + 0.2*math.Sin(float64(i)/50)
			for lag := range studyLags {
				link += size * math.Pow(0.6, float64(lag)) * (own[i+studyLags-lag] + bend*math.Abs(own[i+studyLags-lag]))
			}
			if s.request["time"] != nil && s.chance(skipped) {
				continue
			}
			z, w, days = append(z, s.NormFloat64()), append(w, float64(1+s.IntN(3))), append(days, float64(19000+start+i))
			sites, kinds = append(sites, fmt.Sprint("site ", g)), append(kinds, fmt.Sprint("kind ", min(i/100, 2)))
			strata, y = append(strata, fmt.Sprint((start+i)/60, "-", i%2*(groups%2))), append(y, s.respond(link, noise[i]))
			if series {
				x = append(x, own[i+studyLags])
			} else {
				x = append(x, own[i:i+studyLags+1]...)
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
		frame.Strings("site", sites), frame.Strings("stratum", strata), frame.Strings("kind", kinds))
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

// sameResults holds a fit to another: its sizes to a hundredth of their standard errors.
func sameResults(t *testing.T, got, want *engine.Model) {
	t.Helper()
	for _, name := range []string{"nobs", "dropped", "groups", "trend", "nonlinear"} {
		near(t, name, values(t, got, name), values(t, want, name), 0)
	}
	for _, name := range []string{"sigma", "deviance", "ar", "p_effect", "p_nonlinear", "cutoff", "design_effect"} {
		near(t, name, values(t, got, name), values(t, want, name), 1e-3)
	}
	for _, name := range []string{"cumulative", "covariates"} {
		a, b := table(t, got, name, ""), table(t, want, name, "")
		for _, column := range []string{"effect", "estimate", "se", "lower", "upper"} {
			for row := 0; b.Column(column) != nil && row < b.Rows; row++ {
				own, wanted := a.Column(column).Float64[row], b.Column(column).Float64[row]
				if math.IsNaN(own) != math.IsNaN(wanted) || math.Abs(own-wanted) > b.Column("se").Float64[row]/100+1e-12 {
					t.Fatalf("%s: %s[%d] = %v, want %v with a standard error of %v", name, column, row, own, wanted, b.Column("se").Float64[row])
				}
			}
		}
	}
	if own, wanted := texts(t, got, "warning"), texts(t, want, "warning"); !slices.Equal(own, wanted) {
		t.Errorf("the warnings are\n%s\nwant\n%s", strings.Join(own, "\n"), strings.Join(wanted, "\n"))
	}
}

func TestAnyPartitionGivesTheFitInMemory(t *testing.T) {
	for seed := range uint64(*partitionCases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := newStudy(seed)
			request := string(must(json.Marshal(s.request)))
			t.Log(request)
			want := fit(t, request, nil, s.batch)
			got, passes, err := runPasses(t, request, true, s.partition()...)
			if err != nil {
				t.Fatal(err)
			}
			t.Log(len(passes), passes)
			sameResults(t, got, want)
			near(t, "predictions", predict(t, got, s.batch), predict(t, want, s.batch), 1e-4)
		})
	}
}
