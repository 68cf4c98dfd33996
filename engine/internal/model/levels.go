package model

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/solve"
	"lagcut/engine/internal/text"
	"lagcut/engine/posterior"
)

// Pool holds the levels of by.
type Pool struct {
	Levels []Level
	Differ []float64 // for each history, the probability that its curves differ
	// Spread is the covariance of a new level about the average: of the terms' coefficients, the
	// intercept and the covariates' columns.
	Spread []float64
}

// Level is one of them.
type Level struct {
	Label string
	Rows  float64
	Idle  bool // its rows could add nothing, so it has only the curves that the others suggest
	Model Model
}

// OfLevel returns the model of a level, or the model itself for none.
func (s *Model) OfLevel(name string, label *option.Label) (*Model, error) {
	if label == nil {
		return s, nil
	}
	level, err := s.FindLevel(name, *label)
	if err != nil {
		return nil, err
	}
	return &level.Model, nil
}

// FindLevel returns the level that the option of that name gives.
func (s *Model) FindLevel(name string, label option.Label) (*Level, error) {
	if s.Pool == nil {
		return nil, fault.Input("%s names a level, but the fit has no by", name)
	}
	wanted, labels := strings.TrimSpace(string(label)), s.Labels()
	at := slices.Index(labels, wanted)
	if at < 0 {
		at = slices.IndexFunc(labels, func(own string) bool { return column.SameLabel(wanted, own) })
	}
	if at < 0 {
		return nil, fault.Input("%s must be a level of %s, such as %s, not %s", name, text.Quote(s.Layout.By), text.Quote(cmp.Or(text.Nearest(wanted, labels), labels[0])), text.Quote(wanted))
	}
	return &s.Pool.Levels[at], nil
}

// Labels returns those of the levels, if there are any.
func (s *Model) Labels() (labels []string) {
	for i := 0; s.Pool != nil && i < len(s.Pool.Levels); i++ {
		labels = append(labels, s.Pool.Levels[i].Label)
	}
	return labels
}

// Rowless returns the model of an estimate from pooled evidence alone.
func Rowless(e *estimate.Estimate) *Model {
	s := Of(e)
	s.Settings.Robust, s.DesignEffect, s.Sigma = false, 0, math.Sqrt(e.Joint.Dispersion)
	s.Predictor.Crossed, s.Predictor.Random = make([]rows.Sets, len(e.Layout.Crossed())), make([]rows.Sets, len(e.Layout.Random()))
	return s
}

// AsNormal returns the mean and the covariance of the posterior given an effect.
func (s *Model) AsNormal(ctx context.Context) (n solve.Normal, err error) {
	c, err := Infer(s).Covariance(ctx, "pooling")
	var kept []int
	for _, t := range s.Terms {
		n.Mean = append(n.Mean, t.Coefficients...)
	}
	for k := range n.Mean {
		kept = append(kept, k)
	}
	first := len(kept) + 1
	for _, key := range solve.SharedKeys(&s.Layout, s.Predictor.Keys) {
		n.Mean, kept = append(n.Mean, s.Predictor.Coefficients[key]), append(kept, first+key)
	}
	for i := 0; err == nil && i < len(kept); i++ {
		n.Mean[i], n.Covariance = n.Mean[i]+c.Shift[kept[i]], append(n.Covariance, lists.Pick(c.Matrix[kept[i]*c.Size:], kept)...)
	}
	for _, t := range s.Terms[:len(s.Layout.Curves)] {
		n.Effects = append(n.Effects, t.Distribution.Effect())
	}
	return n, err
}

// Adopt gives a level's model its terms, whose joint problem is their posterior.
func (s *Model) Adopt(terms []estimate.Term, joint posterior.Problem) {
	if s.Terms, s.Normal, s.Warnings = terms, true, nil; len(terms) > 1 {
		s.Joint.Gram, s.Joint.Cross, s.Joint.Square = joint.Gram, joint.Cross, joint.Square
	}
}

// ShareCovariates gives a level's model the uncertainty of the covariates that it took as known,
// given their means in its rows.
func (s *Model) ShareCovariates(average solve.Normal, means []float64) {
	shared, size, count := solve.SharedKeys(&s.Layout, s.Predictor.Keys), len(average.Mean), 1+len(s.Predictor.Keys)
	first, c := size-len(shared), s.Joint.Covariance
	for i, row := range shared {
		for j, column := range shared {
			v := average.Covariance[(first+i)*size+first+j] / (s.Sigma * s.Sigma)
			c[(1+row)*count+1+column] = v
			c[0] += means[i] * v * means[j]
			c[1+column] -= means[i] * v
			c[(1+column)*count] = c[1+column]
		}
	}
}

// Pooled returns the model of the levels' average. Its estimate is the mean of theirs, and its
// posterior is that of e. Unknown is a root of the mean covariance of a level's deviation.
func Pooled(e *estimate.Estimate, pool *Pool, unknown [][]float64) *Model {
	s, share := Rowless(e), 1/float64(len(pool.Levels))
	s.Pool, s.Terms, s.Settings.Robust = pool, slices.Clone(s.Terms), e.Settings.Robust
	for term := range s.Terms {
		t := &s.Terms[term]
		t.Coefficients, t.Cutoff = make([]float64, len(t.Coefficients)), math.Inf(-1)
		for i := range pool.Levels {
			own := &pool.Levels[i].Model.Terms[term]
			kernel.Axpy(share, own.Coefficients, t.Coefficients)
			t.Cutoff = max(t.Cutoff, own.Cutoff)
		}
	}
	clear(s.Predictor.Effects)
	var active []*Level
	for i := range pool.Levels {
		own := &pool.Levels[i]
		if kernel.Axpy(share, own.Model.Predictor.Effects, s.Predictor.Effects); !own.Idle {
			active = append(active, own)
		}
		s.Dropped.Add(own.Model.Dropped)
	}
	s.spread(active, unknown)
	s.sumUp(active)
	for i := range pool.Levels {
		if p := &pool.Levels[i].Model.Predictor; pool.Levels[i].Idle {
			p.Intercept, p.Coefficients = s.Predictor.Intercept, s.Predictor.Coefficients
		}
	}
	return s
}

// spread gives the model the levels' mean intercept and covariates, and their covariance.
func (s *Model) spread(levels []*Level, unknown [][]float64) {
	k, count := Start(s, len(s.Terms)), float64(len(levels))
	size := k + 1 + len(s.Predictor.Keys)
	all, mean := make([][]float64, len(levels)), make([]float64, size)
	for i, own := range levels {
		for _, t := range own.Model.Terms {
			all[i] = append(all[i], t.Coefficients...)
		}
		all[i] = append(all[i], s.inOwnColumns(&own.Model)...)
		kernel.Axpy(1/count, all[i], mean)
	}
	s.Predictor.Intercept, s.Predictor.Coefficients = mean[k], mean[k+1:]
	sum := kernel.NewOuter(size)
	for _, own := range all {
		sum.Add((count+1)/count/max(count-1, 1), 0, floats.SubTo(own, own, mean))
	}
	for _, direction := range unknown {
		sum.Add(1, 0, s.covariates().Follow(direction))
	}
	s.Pool.Spread = sum.Matrix()
}

// inOwnColumns returns a level's intercept and covariates' coefficients, with its trend as the
// nearest one over the times of all levels.
func (s *Model) inOwnColumns(level *Model) []float64 {
	all, rest := []float64{level.Predictor.Intercept}, level.Predictor.Coefficients
	for i, c := range s.Layout.Covariates {
		count := 0
		for _, key := range level.Predictor.Keys {
			if key.Covariate == i {
				count++
			}
		}
		own := rest[:count]
		if rest = rest[count:]; c.Pattern != nil && *c.Pattern != *level.Layout.Covariates[i].Pattern {
			nearest := c.Pattern.Nearest(*level.Layout.Covariates[i].Pattern, own)
			all[0], own = all[0]+nearest[0], nearest[1:]
		}
		all = append(all, own...)
	}
	return all
}

// sumUp gives the model the measures of fit of all levels together.
func (s *Model) sumUp(levels []*Level) {
	shared, total := 0.0, 0.0
	for _, key := range solve.SharedKeys(&s.Layout, s.Predictor.Keys) {
		if !Infer(s).aliased(1 + key) {
			shared++
		}
	}
	s.Observations, s.DF, s.Deviance, s.LogLik, s.BIC = 0, shared-1, 0, 0, 0
	for _, level := range levels {
		own := &level.Model
		s.Observations, s.DF, s.Converged = s.Observations+level.Rows, s.DF+own.DF+1, s.Converged && own.Converged
		s.Deviance, s.LogLik, s.BIC, total = s.Deviance+own.Deviance, s.LogLik+own.LogLik, s.BIC+own.BIC, total+own.Deviance/(1-own.RSquared)
		for i := range s.Predictor.Random {
			s.Predictor.Random[i].Ratio += own.Predictor.Random[i].Ratio * own.Sigma * own.Sigma / (s.Sigma * s.Sigma * float64(len(levels)))
		}
	}
	if s.RSquared = 1 - s.Deviance/total; s.Settings.Family == family.NegativeBinomial {
		spread := 0.0
		for _, level := range levels {
			spread += 1 / level.Model.Predictor.Shape
		}
		s.Predictor.Shape = float64(len(levels)) / spread
	}
}

// marginalNoise returns the variance of an error, or its mean over the levels.
func (s *Model) marginalNoise() (noise float64) {
	if s.Pool != nil {
		for i := range s.Pool.Levels {
			noise += s.Pool.Levels[i].Model.marginalNoise() / float64(len(s.Pool.Levels))
		}
		return noise
	}
	noise = s.Sigma * s.Sigma
	for _, partial := range partials(s.AR) {
		if s.Settings.Family == family.Gaussian { // the others' noise is not that of the innovations
			noise /= 1 - partial*partial
		}
	}
	return noise
}
