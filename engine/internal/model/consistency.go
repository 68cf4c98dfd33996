package model

import (
	"math"
	"reflect"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/solve"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// A checksum catches accidents, but not a file that another program wrote. These
// checks hold a loaded value to the sizes and limits that the code relies on.

func consistentSettings(s *plan.Settings, l *layout.Layout) bool {
	o := option.Options{
		Method: s.Method, Profile: s.Profile, Tuning: s.Tuning, GroupWeights: s.GroupWeights, Weighting: s.Weighting, Family: string(s.Family),
		Quadrature: string(s.Quadrature), Gamma: s.Gamma, Shape: s.Shape, Degree: &s.Degree, PenaltyOrder: &s.PenaltyOrder, Bootstrap: s.Bootstrap,
	}
	for _, c := range s.Curves {
		if c.Knots != nil && !plan.ValidBasis(basis.Spline{Knots: c.Knots}) {
			return false
		}
		o.Curves = append(o.Curves, option.Curve{Intervals: c.Intervals, Smoothing: c.Smoothing, Shrinkage: c.Shrinkage})
	}
	return s.Method != "" && s.Family != "" && s.Gamma != 0 && len(s.Curves) == len(l.Curves) && len(l.Curves) > 0 &&
		lists.All(l.Curves, consistentCurve) && request.Check(o) == nil && s.Check(l) == nil
}

func consistentCurve(c layout.Curve) bool {
	return len(c.Columns) > 0 && len(c.Lags) >= 2 && len(c.Lags) <= plan.MostLags && lists.All(c.Lags, kernel.Finite) && plan.CheckLags(c.Lags, c.Series) == nil &&
		(c.Fields == nil || len(c.Fields) == len(c.Lags)) &&
		(c.Series && c.First > -plan.MostLags && c.Last > c.First && c.Last < plan.MostLags && c.Last-c.First+1 == len(c.Lags) || !c.Series && c.First == 0 && c.Last == 0)
}

func consistentKeys(keys []rows.Key, l *layout.Layout) bool {
	return len(keys) <= rows.MostCovariates && lists.All(keys, func(k rows.Key) bool { return k.Covariate >= 0 && k.Covariate < len(l.Covariates) })
}

func consistentPredictor(p *rows.Predictor, l *layout.Layout) bool {
	lags := 0
	for _, c := range l.Curves {
		lags += len(c.Lags)
	}
	for _, b := range l.Bends {
		if b.Curve < 0 || b.Curve >= len(l.Curves) || l.Curves[b.Curve].Range == nil || b.Side.Pieces() < 2 || b.Side.Pieces() > 16 {
			return false
		}
		lags += b.Side.Pieces() * len(l.Curves[b.Curve].Lags)
	}
	return len(p.Effects) == lags && len(p.Coefficients) == len(p.Keys) && consistentKeys(p.Keys, l) && consistentCovariates(p, l)
}

func consistentCovariates(p *rows.Predictor, l *layout.Layout) bool {
	keys := p.Keys
	for i, c := range l.Covariates {
		count := 0
		for count < len(keys) && keys[count].Covariate == i {
			count++
		}
		own := keys[:count]
		switch keys = keys[count:]; {
		case c.Absorbs != nil:
			if count > 0 || !c.Categorical || c.Pattern != nil || !c.Random && c.Shared != "" || c.Random && c.Crossed ||
				!c.Random && !c.Crossed && (p.Sets == nil || !consistentSets(*p.Sets)) {
				return false
			}
		case count == 0 || c.Random || c.Crossed || c.Shared != "" || c.Pattern != nil && (c.Categorical || !c.Pattern.Valid() || !slices.Equal(own, rows.PatternKeys(i, c.Pattern))):
			return false
		}
	}
	return len(keys) == 0 && len(p.Random) == len(l.Random()) && len(p.Crossed) == len(l.Crossed()) && lists.All(slices.Concat(p.Crossed, p.Random), consistentSets)
}

func consistentSets(s rows.Sets) bool {
	return len(s.Levels) == len(s.Intercepts) && len(s.Levels) == len(s.Variances)
}

func consistentModel(s *Model) bool {
	if s.Next != nil && s.Next.Kind != plan.Prediction {
		return s.Terms == nil && s.Round == nil && s.Layout.Curves == nil && s.Layout.Covariates == nil
	}
	if !consistentSettings(&s.Settings, &s.Layout) || !consistentPredictor(&s.Predictor, &s.Layout) {
		return false
	}
	if r := s.Round; r != nil && !r.Final {
		started := len(r.Origin.Effects) == len(s.Predictor.Effects) && len(r.Origin.Coefficients) == len(s.Predictor.Coefficients) && len(r.OriginEffects) == len(r.Effects)
		return len(s.Terms) == 0 && s.Settings.Family != family.Gaussian && (started || math.IsInf(r.OriginDeviance, 1)) &&
			len(s.Layout.Integrated())+len(r.Origin.Random)+len(r.Origin.Crossed) == 0 && (r.Filter == nil || r.Filter.Valid())
	}
	return len(s.Terms) == len(s.Layout.Terms()) && (!s.earlier() || len(s.StandardErrors) == 1+len(s.Predictor.Keys)) &&
		kernel.Finite(s.Observations) && kernel.Finite(s.DF) && lists.All(s.Terms, consistentTerm) && consistentJoint(s) && consistentPool(s)
}

func consistentPool(s *Model) bool {
	p, size := s.Pool, Start(s, len(s.Terms))+1+len(s.Predictor.Keys)
	if p == nil || s.Layout.By == "" {
		return p == nil && s.Layout.By == ""
	}
	return len(p.Levels) > 0 && len(p.Differ) == len(s.Layout.Curves) && len(p.Spread) == size*size && !s.earlier() && lists.All(p.Levels, func(level Level) bool {
		own, l := &level.Model, &level.Model.Layout
		return own.Pool == nil && own.Complete() == nil && consistentModel(own) && len(own.Predictor.Effects) == len(s.Predictor.Effects) &&
			reflect.DeepEqual(l.Bends, s.Layout.Bends) && len(l.Covariates) >= len(s.Layout.Covariates) &&
			slices.EqualFunc(l.Curves, s.Layout.Curves, func(a, b layout.Curve) bool { return len(a.Lags) == len(b.Lags) }) &&
			slices.EqualFunc(l.Covariates[:len(s.Layout.Covariates)], s.Layout.Covariates, func(a, b layout.Covariate) bool {
				return a.Categorical == b.Categorical && a.Random == b.Random && (a.Absorbs == nil) == (b.Absorbs == nil) && (a.Pattern == nil) == (b.Pattern == nil)
			}) && lists.All(l.Covariates[len(s.Layout.Covariates):], func(c layout.Covariate) bool { return c.Random })
	})
}

func consistentJoint(s *Model) bool {
	for _, term := range s.Layout.Terms() {
		t, line := &s.Terms[term.Index], &s.Terms[term.Curve]
		if prior := t.Problem.Prior; prior != nil && prior.Channels != term.Prior(prior.Step).Channels ||
			!term.Alone && (prior == nil || len(t.Coefficients) != term.Transforms()*len(line.Coefficients)) {
			return false
		}
	}
	j, k, q := s.Joint, Start(s, len(s.Terms)), 1+len(s.Predictor.Keys)
	if j == nil {
		return s.Layout.Bends == nil && s.earlier()
	}
	return len(j.Links) == q*k && len(j.Covariance) == q*q && len(j.Excess)%(k+q) == 0 && (len(s.Terms) == 1 || len(j.Cross) == k && len(j.Gram) == k*k)
}

func consistentTerm(t estimate.Term) bool {
	p := &t.Problem
	if !plan.ValidBasis(t.Basis) || !plan.ValidBasis(p.Basis) {
		return false
	}
	size, own := p.Basis.Size(), t.Basis.Size()
	if (p.Prior == nil) != (t.Onsets == nil) || p.Prior != nil && (p.Basis.Degree != 1 || !p.Prior.Valid(size) || len(t.Onsets) != size || t.Basis.Degree != 1 || own != size) {
		return false
	}
	replicates := len(t.Replicates) / own
	return len(t.Coefficients) == own && len(t.Replicates) == replicates*own && replicates != 1 &&
		(t.Truncated && len(t.ReplicateCutoffs) == replicates || !t.Truncated && own == size) &&
		len(p.Cross) == size && len(p.Gram) == size*size && p.Order >= 0 && (p.Order <= min(p.Basis.Degree, 4) || p.Prior != nil) &&
		p.Freedom >= solve.LeastFreedom && kernel.Finite(p.Freedom) && p.N > p.Freedom && p.Square > 0 &&
		slices.Equal(t.Distribution.Knots, p.Basis.Knots) && len(t.Distribution.Probability) == len(p.Basis.Knots)+1
}

func consistentMoments(r *Moments) bool {
	if r.Reply != nil {
		return true
	}
	if !consistentSettings(&r.Settings, &r.Layout) || r.Settings.Robust || r.Layout.Fixed() != nil || r.Layout.Random() != nil || r.Layout.By != "" || r.Layout.Bends != nil || !consistentKeys(r.Sums.Keys, &r.Layout) ||
		r.Current != nil && (r.Current.Round == nil || r.Current.Next != nil || !consistentModel(r.Current)) {
		return false
	}
	p, err := plan.New(r.Settings, &r.Layout, option.Run{Threads: 1})
	if err != nil {
		return false
	}
	variables := 1 + len(r.Sums.Keys)
	for _, sp := range p.Spaces {
		variables += sp.Features()
	}
	pearson := r.Sums.Pearson
	return consistentSums(&r.Sums, variables, rows.ReadingOf(p).Depth) &&
		(pearson == nil || pearson.Pearson == nil && pearson.Keys == nil && (r.Settings.AR == 0 || consistentSums(pearson, 1, p.Depth())))
}

func consistentSums(s *rows.Sums, variables, depth int) bool {
	lagged := &s.Lagged
	if len(lagged.Parts) == 0 {
		return lagged.Parts == nil && s.ConsistentLeaps()
	}
	if len(lagged.Parts) != depth+1 || !consistentTracks(s, variables) {
		return false
	}
	for depth, part := range lagged.Parts {
		if !consistentPart(part, lagged.Width(depth)) {
			return false
		}
	}
	return s.ConsistentLeaps()
}

func consistentTracks(s *rows.Sums, variables int) bool {
	tracks := s.Lagged.Tracks
	if !lists.All(tracks, func(t series.Track) bool { return t.Step > 0 && t.Step <= t.Width && t.Width <= rows.MostVariables }) {
		return false
	}
	if s.Shift != nil {
		return len(s.Shift) == variables && s.Lagged.Width(0) == variables+1
	}
	return s.Lagged.Width(0) == variables && len(tracks) > len(s.Keys) &&
		lists.All(tracks[len(tracks)-len(s.Keys):], func(t series.Track) bool { return t.Width == 1 })
}

func consistentPart(m moments.Moments, width int) bool {
	return m.Count == 0 || m.Count > 0 && m.Count < 1<<50 && m.Weight > 0 && len(m.Mean) == width && len(m.Cross) == width*width && m.Finite()
}
