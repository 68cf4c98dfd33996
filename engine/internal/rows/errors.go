package rows

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/rows/leap"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// ErrorRule says which autoregressions a fit may have.
type ErrorRule struct {
	Order  int  // the highest, if Auto
	Auto   bool // BIC picks the order
	Leaps  bool // the errors stay correlated across gaps
	Latent bool // they are those of a process that is seen through counts or binary outcomes
}

// Errors is a model of the errors of some Sums. It is a value.
type Errors struct {
	data     Data
	sums     *Sums
	rule     ErrorRule
	partials series.Autoregression
	leaps    leap.Filter
	random   []LevelValues // what crossed and random intercepts take from the variables
	crossed  int           // the degrees of freedom of the crossed ones
}

// Independent returns the errors from which a fit starts. D is the rows behind the sums.
func (s *Sums) Independent(d Data, rule ErrorRule) Errors {
	if f := d.Filter; f != nil { // the sums are already those of filtered rows
		return Errors{data: d, sums: s, partials: f.Errors, leaps: f.Leaps}
	}
	rule.Leaps = rule.Leaps && len(s.Leaps.Classes) > 0
	return Errors{data: d, sums: s, rule: rule}.with(nil)
}

func (e Errors) with(partials series.Autoregression) Errors {
	if e.partials = partials; e.rule.Leaps {
		e.leaps = e.sums.Leaps.Filter(partials)
	}
	return e
}

// Coefficients returns φ of the autoregression.
func (e Errors) Coefficients() []float64 { return e.partials.Coefficients(len(e.partials)) }

// Gaps returns the number of gaps across which the errors are correlated.
func (e Errors) Gaps() int { return e.leaps.Count() }

// Moments returns the moments of the variables once the errors are filtered: those of the whole,
// and those within any absorbed sets.
func (e Errors) Moments(ctx context.Context) (whole, within *moments.Moments, err error) {
	s, unfiltered := e.sums, e.data.Filter == nil
	f := &filtered{Between: s.Between}
	if s.Direct || s.absorbs() && len(e.partials) > 0 && unfiltered {
		if f, err = askFiltered(ctx, e.data, filterPass{e.With(nil, 0).Whitening(nil), s.Direct}); err != nil {
			return nil, nil, err
		}
	}
	switch {
	case s.Direct:
		whole = &f.Whole
	case unfiltered:
		whole, err = s.filter(ctx, e.partials, e.leaps)
	default:
		whole = &s.Lagged.Parts[0]
	}
	if err != nil || !s.absorbs() {
		return whole, whole, err
	}
	return whole, Less(whole, f.Between.Cross), nil
}

// With returns the errors that are left once crossed and random intercepts have taken their
// part, and the crossed ones some degrees of freedom.
func (e Errors) With(random []LevelValues, crossed int) Errors {
	e.random, e.crossed = random, crossed
	return e
}

func (s *Sums) absorbs() bool { return s.Between.Count > 0 }

// Intercepts returns the number of intercepts: one, or one for each absorbed set, and those
// that crossed factors add.
func (e Errors) Intercepts() int { return max(e.sums.Between.Count, 1) + e.crossed }

// Sets returns the absorbed intercepts that suit the residuals Σ coefficients[j]·variable j − intercept.
func (e Errors) Sets(ctx context.Context, coefficients []float64, intercept float64) (*Sets, error) {
	return askIntercepts(ctx, e.data, interceptsPass{e.residual(coefficients, intercept)})
}

// residual returns Σ coefficients[j]·variable j − intercept, less its random intercepts.
func (e Errors) residual(coefficients []float64, intercept float64) Residual {
	r := Residual{e.Whitening(nil), coefficients, intercept}
	r.Random = Combine(e.random, coefficients)
	return r
}

// residuals returns their lagged products, given the moments under these errors.
func (e Errors) residuals(ctx context.Context, m *moments.Moments, coefficients []float64, intercept float64) ([]series.Products, []leap.Pairs, error) {
	if !e.sums.Direct && !e.sums.absorbs() && e.random == nil {
		products, pairs := e.sums.residuals(coefficients, intercept)
		return products, pairs, nil
	}
	image := make([]float64, len(coefficients))
	kernel.MulVec(image, m.Cross, len(image), coefficients)
	// Crossed intercepts take as large a share of the sets' means as of the residuals.
	variance := max(kernel.Dot(coefficients, image), 0) / float64(max(m.Count-e.Intercepts()+e.crossed, 1))
	sums, err := askResiduals(ctx, e.data, residualPass{e.residual(coefficients, intercept), variance})
	if err != nil {
		return nil, nil, err
	}
	products, pairs := sums.products(intercept)
	return products, pairs, nil
}

// LogDet returns the log determinant of the filter, which the likelihood needs.
func (e Errors) LogDet() float64 { return e.sums.Lagged.LogDet(e.partials) + e.leaps.LogDet() }

// Whitening returns the filter for rows, about the given mean of the variables.
func (e Errors) Whitening(mean []float64) Whitening {
	return Whitening{Keys: e.sums.Keys, Mean: mean, Filter: Filter{e.partials, e.leaps, e.data.Filter != nil}, Random: e.random}
}

// Next returns the errors that suit the residuals
// Σ coefficients[j]·variable j − intercept, given the moments under these. With keepOrder, BIC has no say.
func (e Errors) Next(ctx context.Context, m *moments.Moments, coefficients []float64, intercept float64, keepOrder bool) (Errors, error) {
	products, pairs, err := e.residuals(ctx, m, coefficients, intercept)
	if err != nil {
		return e, err
	}
	if e.rule.Auto && len(products) > e.rule.Order+1 {
		products = lowerDepth(products, e.rule.Order)
	}
	highest, best := series.Burg(products)
	order, free := e.rule.Order, e.rule.Auto && !keepOrder
	switch {
	case free && e.rule.Latent:
		order = latentOrder(highest, float64(e.sums.rowsFromDepth(len(highest))), best)
	case free:
		order = best
	case e.rule.Auto:
		order = len(e.partials)
	}
	// Leaps cannot tell the sign of ρ, so a negative one is left to Burg's method.
	alternates := best > 0 && highest[0] < 0
	if keepOrder {
		alternates = len(e.partials) > 0 && e.partials[0] < 0
	}
	if alternates || !e.sparse() {
		return e.with(highest[:order]), nil
	}
	rho, needed := leap.Decay(products, pairs)
	if free {
		if order = 0; needed {
			order = 1
		}
	}
	partials := make(series.Autoregression, order)
	copy(partials, []float64{rho})
	return e.with(partials), nil
}

// latentOrder returns the order for a process that is seen through much independent noise. That
// leaves many small partial autocorrelations, of which BIC keeps too few, though their sum sets
// the width of intervals. So AIC decides, once BIC's order or that sum shows any.
func latentOrder(partials []float64, n float64, byBIC int) (order int) {
	const beyondChance = 2.5
	if byBIC == 0 && floats.Sum(partials)*math.Sqrt(n/float64(len(partials))) < beyondChance {
		return 0
	}
	gain, most := 0.0, 0.0
	for k, partial := range partials {
		if gain += n*partial*partial - 2; gain > most {
			order, most = k+1, gain
		}
	}
	return max(order, byBIC)
}

// NextFilter returns the filter that suits the Pearson residuals behind some sums, or nil if they
// need none, or the current one if that is all but the same. Only a positive correlation that widens intervals by a twentieth earns an automatic
// one: the residuals of short matched sets are negatively correlated by their sum alone.
func (s *Sums) NextFilter(ctx context.Context, rule ErrorRule, current *Filter) (*Filter, error) {
	const material, tolerance = 1.1, 1e-4
	if s.Pearson == nil || s.Pearson.Lagged.Parts == nil {
		return current, nil
	}
	rule.Latent = true
	e := s.Pearson.Independent(Data{}, rule)
	if current != nil {
		e = e.with(current.Errors)
	}
	before := e
	e, err := e.Next(ctx, nil, []float64{1}, 0, current != nil)
	if current != nil && e.Distance(before) < tolerance {
		return current, err
	}
	next := &Filter{e.partials, e.leaps, true}
	longRun := 1 / (next.gain() * (1 - floats.Sum(e.Coefficients())))
	if current == nil && (len(e.partials) == 0 || rule.Auto && longRun*longRun < material) {
		return nil, err
	}
	return next, err
}

// sparse reports whether the errors must be estimated from the leaps: where
// they outnumber adjacent rows, unless a fixed order above 1 has runs enough.
func (e Errors) sparse() bool {
	const rowsForEachOrder = 25
	if !e.rule.Leaps || e.sums.rowsFromDepth(1) >= e.sums.Leaps.Count() {
		return false
	}
	return e.rule.Auto || e.rule.Order == 1 || e.sums.rowsFromDepth(e.rule.Order) < rowsForEachOrder*e.rule.Order
}

// lowerDepth folds the products of deeper rows into those of the given depth.
func lowerDepth(products []series.Products, depth int) []series.Products {
	n := depth + 1
	last := series.Products{Sums: make([]float64, n*n)}
	for d := depth; d < len(products); d++ {
		last.Count += products[d].Count
		for g := 0; products[d].Count > 0 && g < n; g++ {
			kernel.Axpy(1, products[d].Sums[g*(d+1):][:n], last.Sums[g*n:])
		}
	}
	return append(products[:depth], last)
}

// Distance returns how far two models of the same sums lie apart. With leaps it
// is on Fisher's scale, since τ = −1/log ρ matters then, and it covers only the
// correlations that some pair of rows has.
func (e Errors) Distance(other Errors) float64 {
	switch {
	case !e.rule.Leaps:
		return e.partials.Distance(other.partials)
	case len(e.partials) != len(other.partials):
		return math.Inf(1)
	case e.sums.rowsFromDepth(1) == 0:
		return e.leaps.Distance(other.leaps)
	}
	return max(e.leaps.Distance(other.leaps), leap.FisherDistance(e.partials, other.partials))
}

// Drift returns how far the filters of two models lie apart, whatever their orders.
func (e Errors) Drift(other Errors) float64 {
	order := max(len(e.partials), len(other.partials))
	a, b := make(series.Autoregression, order), make(series.Autoregression, order)
	copy(a, e.partials)
	copy(b, other.partials)
	return leap.FisherDistance(a, b)
}

// Serial is the correlation of some pairs of residuals.
type Serial struct {
	Correlation float64
	Pairs       int
}

// Ignored returns the correlations of the residuals that the rule leaves out of
// the model: of adjacent rows, and across gaps. The others have no pairs.
func (e Errors) Ignored(ctx context.Context, m *moments.Moments, coefficients []float64, intercept float64) (adjacent, acrossGaps Serial) {
	s := e.sums
	if len(s.Lagged.Parts) < 2 || e.rule.Order > 0 && (e.rule.Leaps || len(s.Leaps.Classes) == 0) {
		return adjacent, acrossGaps
	}
	products, pairs, err := e.residuals(ctx, m, coefficients, intercept)
	if err == nil && e.rule.Order == 0 {
		partials, _ := series.Burg(products)
		adjacent = Serial{partials[0], s.rowsFromDepth(1)}
	}
	acrossGaps.Correlation, acrossGaps.Pairs = leap.Correlation(pairs)
	return adjacent, acrossGaps
}
