package checks

import (
	"regexp"

	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/text"
)

// positional matches what R, polars and pyarrow call the columns of a file without a header.
var positional = regexp.MustCompile(`^(V|f|column_?|\.\.\.)\d+$`)

// names warns where the lags count the columns, but their names say otherwise.
func names(s *Subject, curve int) {
	c := &s.Layout.Curves[curve]
	if !c.Counted || c.Fields == nil {
		return
	}
	lags, err := plan.NamedLags(c)
	if err != nil {
		return
	}
	// A file's first few columns may hold the response and covariates.
	first, stray := lags[0], 0
	if first == 0 || first == 1 || first < 10 && positional.MatchString(c.Fields[0]) {
		for stray < len(lags) && lags[stray] == first+float64(stray) {
			stray++
		}
	}
	if stray < len(lags) {
		s.warnOf(c, "names", `the columns of %s were taken as lags 0 to %d in the order given, so %s is lag %d; pass lags="names" to read each lag from its name, or pass the lags as numbers`,
			c.Label(), len(lags)-1, text.Quote(c.Fields[stray]), stray)
	}
}
