package solve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/rows"
	"lagcut/engine/posterior"
)

// sandwich is what a robust fit knows before it sums the scores. Their directions are the
// intercept's, the covariates' and the slopes', in that order.
type sandwich struct {
	*Solution
	coefficients, effects []float64 // of the pilot, which gives the residuals
	noise                 float64   // σ²

	system    *posterior.System // the linear smoother that stands for the pilot
	positions []int

	covariates, slopes *directions
	aside              []matrix // the covariates that are too wide to measure
	dependence         rows.Dependence
}

// Widened returns a copy of the solution with robust errors.
func (s *Solution) Widened(ctx context.Context) (*Solution, error) {
	wide, p := *s, *s.Plan
	wide.Plan, p.Settings.Robust = &p, true
	return &wide, widen(ctx, &wide)
}

// widen finds the noise that plain errors miss, and the evidence that is left beside it.
func widen(ctx context.Context, s *Solution) error {
	w, err := newSandwich(ctx, s)
	if err != nil {
		return err
	}
	defer w.system.Release()
	if w.dependence, err = s.Errors.Dependence(ctx, w.scoring()); err != nil {
		return err
	}
	extra, err := w.measure(ctx)
	if err != nil {
		return err
	}
	measured := w.designEffect(w.slopes.images(extra.slopes))
	leftOut := 1 / (1 - w.stretchLeverage(measured/extra.typical))
	s.Excess, s.DesignEffect = w.inUnits(extra), 1+(measured-1)*leftOut*leftOut
	floats.Scale(leftOut, s.Excess)
	if s.discounted.joint, s.discounted.logOdds, err = w.discountedOdds(ctx, extra); err != nil {
		return err
	}
	s.discounted.beyondLine = map[int]*posterior.Joint{}
	for curve := 0; curve < len(s.Layout.Curves) && err == nil; curve++ {
		if !s.Spaces[curve].Alone && !s.Settings.OfLevel {
			s.discounted.beyondLine[curve], err = w.discountBeyondLine(ctx, curve)
		}
	}
	return cmp.Or(err, ctx.Err())
}

// measure sums the scores over the rows, and finds their extra noise.
func (w *sandwich) measure(ctx context.Context) (extraNoise, error) {
	scoring := w.scoring()
	scoring.Clustered, scoring.Bandwidth = pooling(w.Solution, w.dependence)
	sums, err := w.Errors.Scores(ctx, scoring)
	if err != nil {
		return extraNoise{}, err
	}
	return w.extraNoise(ctx, w.covariances(scoring, sums)), ctx.Err()
}

func newSandwich(ctx context.Context, s *Solution) (*sandwich, error) {
	pilot, err := pilotCoefficients(ctx, s)
	if err != nil {
		return nil, err
	}
	w := &sandwich{Solution: s, coefficients: slices.Concat(pilot...), effects: s.EffectsOf(pilot)}
	if w.system, w.positions, err = pilotSystem(ctx, s); err != nil {
		return nil, err
	}
	r := s.Regression
	w.noise = cmp.Or(s.Settings.Family.Dispersion(), r.N*r.Residual(w.effects)/max(r.Freedom()-w.system.DF(nil), 1))
	measured, aside := covariateBlocks(ctx, s)
	w.covariates, w.slopes, w.aside = newDirections(ctx, len(r.Kept), measured, aliased/100), slopeDirections(ctx, s), aside
	return w, ctx.Err()
}

// scoring writes the directions in terms of the rows' variables. The slopes' are freed of
// the covariates.
func (w *sandwich) scoring() *rows.Scoring {
	r, mean := w.Regression, w.Regression.Moments.Mean
	all := zeros(1+len(w.covariates.rows), len(mean)+1)
	all[0][len(mean)] = 1 / math.Sqrt(r.Moments.Weight)
	for i, weights := range w.covariates.weights(w.covariates.rows) {
		for j, k := range r.Kept {
			all[1+i][r.Features+1+k] = weights[j]
		}
	}
	for _, weights := range w.slopes.weights(w.slopes.rows) {
		effects := w.EffectsOf(w.ByTerm(weights))
		direction := slices.Concat(effects, []float64{0}, r.cancel(effects), []float64{0})
		floats.Scale(1/math.Sqrt(r.N), direction)
		all = append(all, direction)
	}
	residual, _ := w.Residual(w.effects)
	followed := w.smoothed(w.slopes.images(w.slopes.rows))
	return &rows.Scoring{Mean: mean, Residual: residual, Directions: all, Smoother: followed.dots(followed)}
}

// smoothed returns R⁻ᵀc for each of some changes c of the joint Cross, where RᵀR = G + κV.
func (w *sandwich) smoothed(changes matrix) (all matrix) {
	for _, change := range changes {
		own := lists.Pick(change, w.positions)
		w.system.Factor().Forward(own)
		all = append(all, own)
	}
	return all
}

// pooling says which rows may share their errors. Many clusters show that by their own sums.
// Otherwise rows in time get Bartlett's weights over a quarter of the longest window, and at
// least as far as the rules of Andrews and of Newey and West say.
func pooling(s *Solution, d rows.Dependence) (clustered bool, bandwidth int) {
	const manyClusters = 20
	if d.Clusters >= manyClusters || !d.Ordered {
		return d.Clusters >= manyClusters || d.Clusters > 1 && s.Layout.Group != "", 0
	}
	n, rho := s.Regression.N, d.Serial.Correlation()
	if !(math.Abs(rho) < 1) {
		rho = 0
	}
	strength := 2 * rho / (1 - rho*rho)
	lags := spacing(d) * max(1.1447*math.Cbrt(strength*strength*n), 4*math.Pow(n/100, 2.0/9))
	return false, 1 + int(min(max(lags, stretch(s)), spacing(d)*n/5))
}

// stretch returns the steps over which the rows of a series share most of their windows: a
// quarter of the longest, or 0 without a series.
func stretch(s *Solution) (steps float64) {
	for _, c := range s.Layout.Curves {
		if c.Series {
			steps = max(steps, float64(c.Last-c.First)/4)
		}
	}
	return steps
}

// stretchLeverage returns that of a stretch of a series on its extra noise, given the effects'
// design effect over a typical direction's. The scores make up for each row's own leverage, but
// the fit follows a wet month as a whole, since its rows have much the same columns. Dividing by
// one less this leverage stands in for leaving each stretch out. It is the fit's degrees of freedom
// for each stretch, so it fades as a record grows, and it counts only for the share of the noise
// that gathers where the effects are learnt.
//
// It is an approximation. Its two constants were matched to a block jackknife on the rivers of
// the calibration.
func (w *sandwich) stretchLeverage(unevenness float64) float64 {
	const (
		mostLeverage = 0.5 // a count of columns overstates it once they rival the stretches
		byChance     = 1.5 // the unevenness that sound errors can show
	)
	fitted := 1 + float64(len(w.Regression.Kept)) + w.system.DF(nil)
	neighbours := max(stretch(w.Solution)/spacing(w.dependence)-1, 0)
	return min(fitted*neighbours/w.Regression.N, mostLeverage) * max(1-byChance/unevenness, 0)
}

// spacing returns the typical steps from one row to the next.
func spacing(d rows.Dependence) float64 {
	return math.Exp(d.LogSteps / float64(max(d.Serial.Pairs, 1)))
}

// covariances brings the sums to unit noise. It makes up for the mean that the clusters' sums have
// lost, and for the columns whose leverage the scores lack.
func (w *sandwich) covariances(scoring *rows.Scoring, sums rows.ScoreSums) scoreCovariances {
	r, size, first := w.Regression, len(scoring.Directions), 1+len(w.covariates.rows)
	s := scoreCovariances{assumed: zeros(size, size)}
	s.assumed[0][0] = 1
	for i, row := range w.covariates.gram() {
		copy(s.assumed[1+i][1:], row)
	}
	for i, row := range w.slopes.gram() {
		copy(s.assumed[first+i][first:], row)
	}
	floats.Scale(r.N/(r.Freedom()+float64(first))/w.noise, sums.Rows)
	if floats.Scale(1/w.noise, sums.Shared); scoring.Clustered {
		floats.Scale(float64(w.dependence.Clusters)/float64(w.dependence.Clusters-1), sums.Shared)
	}
	for _, sum := range [][]float64{sums.Rows, sums.Shared} {
		if sum != nil {
			s.empirical = append(s.empirical, slices.Collect(slices.Chunk(sum, size)))
		}
	}
	return s
}

// extraNoise holds independent parts of the noise that plain errors miss, in units of σ. Each
// has an entry or a row in each of the first fields, the rows laid out as those of directions are.
type extraNoise struct {
	intercept          []float64
	covariates, slopes matrix

	typical float64 // the factor by which they raise the variance of a typical direction
}

// extraNoise measures the excess. The directions that the scores leave out, such as the fine
// detail of late lags, get that of a typical one.
func (w *sandwich) extraNoise(ctx context.Context, s scoreCovariances) extraNoise {
	first, size, ends := 1+len(w.covariates.rows), len(s.assumed), []int{1}
	for _, end := range w.covariates.ends {
		ends = append(ends, 1+end)
	}
	for _, end := range w.slopes.ends {
		ends = append(ends, first+end)
	}
	root := s.excess(ends)
	extra := extraNoise{
		slices.Concat(root.columns(0, 1)...),
		root.columns(1, first).times(w.covariates.rows, 2*w.covariates.size), root.columns(first, size).times(w.slopes.rows, 2*w.slopes.size),
		s.block(first, size).typical(w.slopes.ends),
	}
	if extra.typical > 1 {
		every, _ := slopeBlocks(w.Solution, 0)
		covariates, slopes := w.covariates.rest(ctx, w.aside), w.slopes.rest(ctx, every)
		for _, row := range slices.Concat(covariates, slopes) {
			floats.Scale(math.Sqrt(extra.typical-1), row)
			extra.intercept = append(extra.intercept, 0)
		}
		extra.covariates = slices.Concat(extra.covariates, covariates, zeros(len(slopes), 2*w.covariates.size))
		extra.slopes = slices.Concat(extra.slopes, zeros(len(covariates), 2*w.slopes.size), slopes)
	}
	return extra
}

// inUnits returns the extra noise as Solution.Excess holds it.
func (w *sandwich) inUnits(extra extraNoise) []float64 {
	r, sigma, k := w.Regression, math.Sqrt(w.noise), w.slopes.size
	width, means := k+1+len(w.Sums.Keys), r.Gather(make([]float64, len(r.Kept)), r.byCovariate(r.Moments.Mean))
	all := make([]float64, len(extra.intercept)*width)
	for i, level := range extra.intercept {
		row, covariates := all[i*width:], extra.covariates[i]
		kernel.Scale(row, math.Sqrt(r.N)/sigma, extra.slopes[i][k:])
		row[k] = sigma * (level/math.Sqrt(r.Moments.Weight) - kernel.Dot(means, covariates))
		for j, key := range r.Kept {
			row[k+1+key] = sigma * covariates[j]
		}
	}
	return all
}

// designEffect returns the factor by which some extra noise in the joint Cross raises the
// variance of the fitted effects. That is a mean over the directions of the slope, and slow
// errors weigh most on a total effect, so it is raised to any total's own.
func (w *sandwich) designEffect(changes matrix) float64 {
	smoothed, added := w.smoothed(changes), 0.0
	for _, row := range smoothed {
		added += kernel.Dot(row, row)
	}
	excess := added / max(w.system.DF(nil), 1e-12)
	for curve := range w.Layout.Curves {
		total := w.smoothed(matrix{w.Integrals(w.Rise(curve))})
		moves := total.dots(smoothed)[0]
		excess = max(excess, kernel.Dot(moves, moves)/kernel.Dot(total[0], total[0]))
	}
	return 1 + excess
}
