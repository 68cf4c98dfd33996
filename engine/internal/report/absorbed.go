package report

import (
	"strconv"
	"strings"

	"lagcut/engine/internal/model"
	"lagcut/engine/internal/text"
)

// summariseAbsorbed says how the absorbed columns were read.
func summariseAbsorbed(s *model.Inference, r *page) {
	var names, counts []string
	for _, at := range s.Layout.Fixed() {
		names = append(names, text.Plain(s.Layout.Covariates[at].Name))
		counts = append(counts, strconv.Itoa(len(s.Predictor.SetsOf(&s.Layout, at).Levels)))
	}
	switch len(names) {
	case 0:
	case 1:
		r.line("%s: an intercept absorbed for each of %s", names[0], text.Count(len(s.Predictor.Sets.Levels), "group"))
	default:
		r.line("%s: additive intercepts absorbed for %s levels", strings.Join(names, " + "), strings.Join(counts, " + "))
	}
	if s.Layout.Combines() {
		r.line("Each group is a combination of levels; additive=true gives each column its own intercepts.")
	}
}
