package checks

import (
	"slices"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/text"
)

func shortestCutoff(s *Subject, curve int) {
	t, c, p := &s.Estimate.Terms[curve], &s.Layout.Curves[curve], s.Estimate.Curves[curve].Posterior
	if t.Truncated && t.Cutoff == t.Path[0].Cutoff && len(t.Path) > 1 && t.Distribution.Effect() >= 0.5 && !outlasts(p) {
		s.warnOf(c, "edge", `the cutoff of %s is the shortest that this method tries, a fifth of the window; shorten the window or use method="bridge"`, c.Label())
	}
}

func gridEdge(s *Subject, curve int) {
	t, c, given := &s.Estimate.Terms[curve], &s.Layout.Curves[curve], s.Settings.Curves[curve]
	if s.Settings.Method != plan.Average && (s.Settings.Method != plan.Bridge || !s.Settings.Zeroed(curve, t.Distribution)) {
		warnOfEdge(s, c, "smoothing", t.Smoothing, given.Smoothing)
		warnOfEdge(s, c, "shrinkage", t.Shrinkage, given.Shrinkage)
	}
}

func warnOfEdge(s *Subject, c *layout.Curve, option string, chosen float64, grid []float64) {
	if len(grid) < 2 || slices.Min(grid) == slices.Max(grid) || chosen == 0 {
		return
	}
	edge := map[float64]string{slices.Min(grid): "smallest", slices.Max(grid): "largest"}[chosen]
	if edge != "" {
		s.warnOf(c, "edge", "the %s chosen for %s, %s, is the %s value of its grid; extend the grid past that edge, or leave %s out",
			option, c.Label(), text.Digits(chosen, 4), edge, option)
	}
}
