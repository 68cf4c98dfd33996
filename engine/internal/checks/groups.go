package checks

import (
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"lagcut/engine/internal/checks/regress"
	"lagcut/engine/internal/checks/sample"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/rows"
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
	for i, sets := range s.Estimate.Predictor(s.Estimate.Effects).Crossed {
		levels[s.Layout.Crossed()[i]] = len(sets.Levels)
	}
	for i, c := range s.Layout.Covariates {
		if each := s.Estimate.Sums.Weight / float64(levels[i]); c.Categorical && levels[i] >= many && each < small {
			remedy := "pass absorb=" + text.Quote(c.Name) + " in place of the covariate"
			if c.Crossed {
				remedy = "absorb it alone, with any other factor as a covariate or as random"
			}
			s.warn("groups", "%s has %d levels of about %s outcomes each, and a logistic intercept for each exaggerates every effect (twofold for pairs); %s",
				c.Label(), levels[i], text.Digits(each, 2), remedy)
		}
	}
}

// stackedSeries warns where absorbed groups look like series of their own, whose windows
// nothing keeps apart.
func stackedSeries(s *Subject) {
	l := s.Layout
	if !l.HasSeries() || l.Time+l.Group != "" || l.Fixed() == nil {
		return
	}
	if at := slices.IndexFunc(s.Rows.Data.Extent.Levels, func(c rows.LevelRuns) bool { return c.Levels > 1 && c.Runs == c.Levels }); at >= 0 {
		s.warn("groups", "windows run on from one level of %s into the next, as in a single series; if each level is a series of its own, pass it as group too, and otherwise pass time",
			text.Quote(l.Covariates[l.Fixed()[at]].Name))
	}
}

// groups warns where the groups differ in level, and an intercept for each would change
// an effect.
func groups(s *Subject, m *sample.Model) {
	const limit, material, errors = 2.5, 0.1, 2
	if s.Layout.Group == "" || m.Sets != nil || m.Groups[0] == m.Groups[m.Count-1] || !slices.ContainsFunc(m.Histories, (*sample.History).Shows) {
		return
	}
	within, copies := withinGroups(m)
	pooled, apart := m.Fit(m.Effects(nil)), within.Fit(copies(m.Effects(nil)))
	differ := apart.Over(pooled) > limit
	for _, h := range m.Histories {
		// A test of the groups' means of the predictor alone is the sharper (Mundlak's).
		if !h.Probable || !differ && !(pooled.With([]*regress.Column{groupMeans(m, h)}).Over(pooled) > limit) {
			continue
		}
		before := h.EffectAfter(m.Fit(m.Effects(h)))
		after := h.EffectOf(copies(h.Reached()), h.Totals(), within.Fit(copies(m.Effects(h))))
		outcome := before.Shift(after, material, errors*math.Sqrt(max(s.Rows.DesignEffect, 1)))
		if before.Vanishes(after) {
			outcome = sample.Vanishes
		}
		if h.Misleads = outcome != sample.Unchanged; h.Misleads {
			s.withdraw(h.Curve, "window", "leftover")
			s.warnOf(h.Curve, "groups", "the groups of %s differ in level, and that passes for an effect of %s: within groups %s; pass absorb=%s",
				text.Quote(s.Layout.Group), h.Label(), outcome, text.Quote(s.Layout.Group))
		}
	}
}

// eachGroup visits the rows from … to−1 of each group.
func eachGroup(m *sample.Model, visit func(from, to int)) {
	for from, to := 0, 1; from < m.Count; to++ {
		if to == m.Count || m.Groups[to] != m.Groups[from] {
			visit(from, to)
			from = to
		}
	}
}

// groupMeans returns the mean of a history over all that each row's group holds of it.
func groupMeans(m *sample.Model, h *sample.History) *regress.Column {
	means := make([]float64, m.Count)
	eachGroup(m, func(from, to int) {
		values := h.Values[h.Starts[from] : h.Starts[to-1]+h.Width]
		floats.AddConst(floats.Sum(values)/float64(len(values)), means[from:to])
	})
	return m.Whiten(means)
}

// withinGroups returns the regression with an intercept for each group, and what finds its
// copies of the histories' columns.
func withinGroups(m *sample.Model) (*regress.Regression, func([]*regress.Column) []*regress.Column) {
	sets, count := make([]int32, 0, m.Count), int32(0)
	eachGroup(m, func(from, to int) {
		sets, count = append(sets, slices.Repeat([]int32{count}, to-from)...), count+1
	})
	within, copied := m.Within(sets), map[*regress.Column]*regress.Column{}
	for _, c := range m.Effects(nil) {
		copied[c] = within.Column(m.Values(c))
	}
	return within, func(columns []*regress.Column) (copies []*regress.Column) {
		for _, c := range columns {
			copies = append(copies, copied[c])
		}
		return copies
	}
}

// strayLabels warns of a rare label of a group that is a common one spelt another way. Its
// rows would form a series of their own, and leave gaps in the true one.
func strayLabels(s *Subject) {
	const rare = 10 // times fewer rows
	if s.Rows.Data.Extent == nil {
		return
	}
	counts, commonest, groups := map[string]int{}, map[string]string{}, s.Rows.Data.Extent.Groups
	for i, label := range groups.Labels {
		counts[label] += groups.Rows[i]
	}
	labels := slices.Sorted(maps.Keys(counts))
	for _, label := range labels {
		if best, seen := commonest[spelling(label)]; !seen || counts[label] > counts[best] {
			commonest[spelling(label)] = label
		}
	}
	for _, label := range labels {
		if best := commonest[spelling(label)]; counts[label] > 0 && rare*counts[label] <= counts[best] {
			s.warn("groups", "group column %s has %s in %s beside %s in %d, and they count as separate series; if they are one, spell them alike",
				text.Quote(s.Layout.Group), text.Quote(label), text.Count(counts[label], "row"), text.Quote(best), counts[best])
			break
		}
	}
}

// spelling drops what typing and encoding change in a label: case, marks at its ends, and
// how an accent is written.
func spelling(label string) string {
	const accented, latinEnd = '?', 0x250
	var letters []rune
	for _, r := range strings.ToLower(strings.Trim(label, " \t\u00a0.,;")) {
		switch {
		case unicode.Is(unicode.Mn, r) && len(letters) > 0 && letters[len(letters)-1] < latinEnd:
			letters[len(letters)-1] = accented
		case r > unicode.MaxASCII && r < latinEnd:
			letters = append(letters, accented)
		default:
			letters = append(letters, r)
		}
	}
	return string(letters)
}
