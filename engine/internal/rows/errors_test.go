package rows

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/engine/internal/layout"
	"lagcut/engine/series"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// record is a curve of three lags with its response, at a time in a group.
type record struct {
	curve      [3]float64
	y, w, time float64
	group      string
}

// gappy returns three groups in order. Times are skipped and responses missing,
// so that those seen lie up to 7 steps apart, or 600: each class has one length.
func gappy(seen int) []record {
	r := rand.New(rand.NewPCG(3, 4))
	var all []record
	for i, time := 0, 0.0; i < seen; i++ {
		steps := []float64{1, 1, 1, 2, 3, 5, 7, 600}[r.IntN(8)]
		next := record{y: 50 + r.NormFloat64(), w: 0.5 + r.Float64(), time: time + steps, group: string(rune('a' + 3*i/seen))}
		next.curve = [3]float64{r.NormFloat64(), 5 + r.NormFloat64(), r.NormFloat64()}
		if steps > 1 && r.IntN(2) == 0 {
			blank := next
			blank.y, blank.time = math.NaN(), time+1
			all = append(all, blank)
		}
		all, time = append(all, next), next.time
	}
	return all
}

// design is how records become variables: the curve's features, the response
// and an indicator for each group.
type design struct {
	weighted bool
	mapping  *basis.Design
}

func (d design) pass() Reading {
	return Reading{Maps: []*basis.Design{d.mapping}, Depth: 2, Threads: 1}
}

func (d design) sum(t *testing.T, records []record, history int) (*Sums, *Block, Target) {
	t.Helper()
	var x, y, w, times []float64
	var groups []string
	for _, r := range records {
		x, y, w, times, groups = append(x, r.curve[:]...), append(y, r.y), append(w, r.w), append(times, r.time), append(groups, r.group)
	}
	l := &layout.Layout{
		Response: "y", Time: "t", Group: "g", Missing: layout.Drop, Clock: series.Clock{Scale: series.Numbers, Step: 1},
		Curves: []layout.Curve{{Name: "x", Columns: []string{"x"}, Lags: []float64{0, 1, 2}}}, Covariates: []layout.Covariate{{Name: "g", Categorical: true}},
	}
	if d.weighted {
		l.Weights = "w"
	}
	reader, err := Open(t.Context(), frame.Batches(&frame.Batch{Rows: len(y), Columns: []frame.Column{
		frame.RowMajor("x", x, 3), frame.Numbers("y", y), frame.Numbers("w", w), frame.Numbers("t", times), frame.Strings("g", groups),
	}}))
	check(t, err)
	t.Cleanup(reader.Close)
	ordered, err := reader.Order(t.Context(), l, nil)
	check(t, err)
	check(t, ordered.follow(history))
	check(t, ordered.Lay(t.Context()))
	b := reader.blocks[0]
	target := Target{Response: b.Y, Weights: b.Weights}
	s, err := d.pass().sumsOf(t.Context(), b, target, nil, nil)
	check(t, err)
	return s, b, target
}

// dense returns ZᵀΣ⁻¹Z and log |Σ|, for the variables and a column of ones, and
// the covariance ρ^|s−t|/(1 − ρ²) within groups of the errors times √w.
func (d design) dense(t *testing.T, records []record, rho float64) (*mat.Dense, float64) {
	t.Helper()
	records = slices.DeleteFunc(slices.Clone(records), func(r record) bool { return math.IsNaN(r.y) })
	n := len(records)
	values, covariance := []float64{}, mat.NewSymDense(n, nil)
	for i, r := range records {
		row := r.curve[:]
		if d.mapping != nil {
			row = make([]float64, d.mapping.Size())
			d.mapping.Apply(row, r.curve[:])
		}
		row = slices.Concat(row, []float64{r.y, 0, 0, 0, 1})
		row[len(row)-4+int(r.group[0]-'a')] = 1
		for _, v := range row {
			if d.weighted {
				v *= math.Sqrt(r.w)
			}
			values = append(values, v)
		}
		for j := i; j < n && records[j].group == r.group; j++ {
			covariance.SetSym(i, j, math.Pow(rho, records[j].time-r.time)/(1-rho*rho))
		}
	}
	var factor mat.Cholesky
	var solved, products mat.Dense
	z := mat.NewDense(n, len(values)/n, values)
	if !factor.Factorize(covariance) {
		t.Fatal("singular")
	}
	check(t, factor.SolveTo(&solved, z))
	products.Mul(z.T(), &solved)
	return &products, factor.LogDet()
}

// aboutZero returns the filtered products of the variables and a column of ones.
func aboutZero(t *testing.T, e Errors) *mat.Dense {
	t.Helper()
	m, _, err := e.Moments(t.Context())
	check(t, err)
	size, mean := len(m.Mean), mat.NewVecDense(len(m.Mean)+1, append(slices.Clone(m.Mean), 1))
	products := mat.NewDense(size+1, size+1, nil)
	products.Copy(mat.NewDense(size, size, m.Cross))
	products.RankOne(products, m.Weight, mean, mean)
	return products
}

func sameProducts(t *testing.T, what string, got, want *mat.Dense) {
	t.Helper()
	if !mat.EqualApprox(got, want, 1e-8) {
		t.Errorf("%s:\n%v\nwant\n%v", what, mat.Formatted(got), mat.Formatted(want))
	}
}

func designs() []design {
	mapping := basis.Uniform(0, 2, 1, 1).Design([]float64{0, 1, 2}, basis.Sum)
	return []design{{false, nil}, {true, nil}, {false, mapping}, {true, mapping}}
}

func leaping(s *Sums, partials ...float64) Errors {
	return s.Independent(Data{}, ErrorRule{Order: len(partials), Leaps: true}).with(partials)
}

func TestLeapsGiveGeneralisedLeastSquares(t *testing.T) {
	records := gappy(200)
	for _, d := range designs() {
		s, _, _ := d.sum(t, records, 0)
		for _, rho := range []float64{0, 0.6, -0.8, 0.999} {
			want, logDet := d.dense(t, records, rho)
			sameProducts(t, "moments", aboutZero(t, leaping(s, rho)), want)
			if got := leaping(s, rho).LogDet(); math.Abs(got+logDet/2) > 1e-8 {
				t.Errorf("ρ = %v: log determinant %v, want %v", rho, got, -logDet/2)
			}
		}
	}
}

// The rows fill many tiles, so some leaps set out from the tile before.
func TestWhitenedRowsHaveTheFilteredMoments(t *testing.T) {
	records := gappy(30000)
	for _, d := range designs() {
		s, b, target := d.sum(t, records, 0)
		e := leaping(s, 0.95, -0.3)
		want := aboutZero(t, e)
		size, _ := want.Dims()
		got := mat.NewDense(size, size, nil)
		check(t, d.pass().Whiten(t.Context(), b, target, e.Whitening(make([]float64, size-1)), func(rows []int, values []float64) error {
			var products mat.Dense
			z := mat.NewDense(len(rows), size, values)
			products.Mul(z.T(), z)
			got.Add(got, &products)
			return nil
		}))
		sameProducts(t, "whitened rows", got, want)
	}
}

func TestLeapsOfPartsMerge(t *testing.T) {
	records, d := gappy(200), design{}
	want, _ := d.dense(t, records, 0.9)
	var sum Sums
	for to := len(records); to > 0; to -= 23 {
		from := max(to-23, 0)
		history := min(from, 2)
		part, b, _ := d.sum(t, records[from-history:to], history)
		check(t, sum.Merge(b.layout, part))
	}
	if sameProducts(t, "merged moments", aboutZero(t, leaping(&sum, 0.9)), want); !sum.ConsistentLeaps() {
		t.Error("the merged leaps would not load")
	}
}

func TestWithoutLeapsEveryRunStandsAlone(t *testing.T) {
	s, _, _ := design{}.sum(t, gappy(200), 0)
	restarted := s.Independent(Data{}, ErrorRule{Order: 1}).with(series.Autoregression{0.9})
	bare := leaping(&Sums{Keys: s.Keys, Lagged: s.Lagged}, 0.9)
	if !mat.Equal(aboutZero(t, restarted), aboutZero(t, bare)) || restarted.LogDet() != bare.LogDet() || restarted.Gaps() != 0 {
		t.Error("the leaps reach a filter that is not to use them")
	}
}
