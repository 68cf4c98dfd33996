package plan

import (
	"math"
	"regexp"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/text"
)

// unheaded matches what pandas, polars and pyarrow call a column without a header.
var unheaded = regexp.MustCompile(`^(Unnamed: \d+|_duplicated_\d+|__index_level_\d+__)$`)

// withoutUnheaded leaves the empty columns that have no header out of a curve, and returns
// the rest. It refuses other such columns, which would pass for lags.
func withoutUnheaded(c *layout.Curve, columns []*frame.Column) ([]*frame.Column, error) {
	var kept []int
	named := slices.ContainsFunc(columns, func(c *frame.Column) bool { return c.Name != "" })
	for i, own := range columns {
		if !unheaded.MatchString(own.Name) && (own.Name != "" || !named) {
			kept = append(kept, i)
			continue
		}
		switch values, err := column.Numbers(own, ""); {
		case err == nil && lists.All(values, math.IsNaN):
		case err == nil && own.Name == "" && !countsUp(values): // R names only some columns of a matrix
			kept = append(kept, i)
		default:
			return nil, fault.Input("column %s of %s has no header, so it is not taken for a lag; if it holds row labels, leave it out or read the file with index_col=0; if a title stands above the header, read it with skiprows",
				text.Quote(own.Name), c.Label())
		}
	}
	switch len(columns) {
	case len(kept):
	case len(c.Columns):
		c.Columns = lists.Pick(c.Columns, kept)
	default:
		c.Pick = kept
	}
	return lists.Pick(columns, kept), nil
}

func countsUp(values []float64) bool {
	for i, v := range values {
		if v != values[0]+float64(i) {
			return false
		}
	}
	return len(values) > 2
}
