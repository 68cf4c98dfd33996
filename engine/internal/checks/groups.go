package checks

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/text"
)

// smallLevels warns of logistic intercepts for sets of m trials, which inflate every
// effect by about 1/(m − 1), however many sets there are.
func smallLevels(s *Subject) {
	const many, small = 10, 10
	if s.Settings.Family != family.Binomial {
		return
	}
	levels := make([]int, len(s.Layout.Covariates))
	for _, key := range s.Estimate.Sums.Keys {
		levels[key.Covariate]++
	}
	for i, c := range s.Layout.Covariates {
		if each := s.Estimate.Sums.Weight / float64(levels[i]); c.Categorical && levels[i] >= many && each < small {
			s.warn("groups", "%s has %d levels of about %s outcomes each, and a logistic intercept for each exaggerates every effect (twofold for pairs); pass absorb=%s in place of the covariate",
				c.Label(), levels[i], text.Digits(each, 2), text.Quote(c.Name))
		}
	}
}

// stackedSeries warns where absorbed groups look like series of their own, whose windows
// nothing keeps apart.
func stackedSeries(_ context.Context, s *Subject) error {
	l := s.Layout
	if at := l.Absorbed(); at >= 0 && l.HasSeries() && l.Time+l.Group == "" && s.Rows.Data.Extent.Sets > 1 && s.Rows.Data.Extent.SetRuns == s.Rows.Data.Extent.Sets {
		s.warn("groups", "windows run on from one level of %s into the next, as in a single series; if each level is a series of its own, pass it as group too, and otherwise pass time",
			text.Quote(l.Covariates[at].Name))
	}
	return nil
}

// groups warns where the groups differ in level, and an intercept for each would change
// an effect.
func groups(s *Subject, m *sample) {
	const limit, material, errors = 2.5, 0.1, 2
	if s.Layout.Group == "" || m.Sets != nil || m.Groups[0] == m.Groups[m.Count-1] || !slices.ContainsFunc(m.histories, (*history).shows) {
		return
	}
	within := m.withinGroups()
	pooled, apart := m.fit(m.effects(nil)), within.fit(within.copies(m.effects(nil)))
	differ := apart.over(pooled) > limit
	for _, h := range m.histories {
		// A test of the groups' means of the predictor alone is the sharper (Mundlak's).
		if !h.probable || !differ && !(pooled.with([]*regressor{m.groupMeans(h)}).over(pooled) > limit) {
			continue
		}
		before := h.effectAfter(m.fit(m.effects(h)))
		after := h.effectOf(within.copies(h.reached()), h.totals(), within.fit(within.copies(m.effects(h))))
		outcome := ""
		if before.vanishes(after) {
			outcome = vanishing
		} else if before.moves(after, material, errors*math.Sqrt(max(s.Rows.DesignEffect, 1))) {
			outcome = before.direction(after)
		}
		if h.misleads = outcome != ""; h.misleads {
			s.withdraw(h.Curve, "window", "leftover")
			s.warnOf(h.Curve, "groups", "the groups of %s differ in level, and that passes for an effect of %s: within groups %s; pass absorb=%s",
				text.Quote(s.Layout.Group), h.Label(), outcome, text.Quote(s.Layout.Group))
		}
	}
}

// eachGroup visits the rows from … to−1 of each group.
func (m *sample) eachGroup(visit func(from, to int)) {
	for from, to := 0, 1; from < m.Count; to++ {
		if to == m.Count || m.Groups[to] != m.Groups[from] {
			visit(from, to)
			from = to
		}
	}
}

// groupMeans returns the mean of a history over all that each row's group holds of it.
func (m *sample) groupMeans(h *history) *regressor {
	means := make([]float64, m.Count)
	m.eachGroup(func(from, to int) {
		values := h.Values[h.Starts[from] : h.Starts[to-1]+h.Width]
		floats.AddConst(floats.Sum(values)/float64(len(values)), means[from:to])
	})
	return m.whiten(means)
}

// grouped is a sample's regression with an intercept for each group.
type grouped struct {
	*regression
	copied map[*regressor]*regressor
}

func (m *sample) withinGroups() *grouped {
	var covariates [][]float64
	for _, c := range m.covariates {
		covariates = append(covariates, c.expand(m.Count))
	}
	sets, count := make([]int32, 0, m.Count), int32(0)
	m.eachGroup(func(from, to int) {
		sets, count = append(sets, slices.Repeat([]int32{count}, to-from)...), count+1
	})
	g := &grouped{newRegression(m.setting, sets, covariates), map[*regressor]*regressor{}}
	g.response = g.regressor(m.response.expand(m.Count))
	return g
}

func (g *grouped) copies(columns []*regressor) []*regressor {
	copies := make([]*regressor, len(columns))
	for i, c := range columns {
		if g.copied[c] == nil {
			g.copied[c] = g.regressor(c.expand(g.rows))
		}
		copies[i] = g.copied[c]
	}
	return copies
}
