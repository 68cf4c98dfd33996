package plan

import (
	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
)

// DateColumns returns the columns that may show the rows' times: those of the request, or
// else the first few that hold dates or timestamps.
func DateColumns(given []string, index column.Index) []string {
	const most = 8
	if given != nil {
		return given
	}
	var names []string
	for i := range index.Batch.Columns {
		if own := &index.Batch.Columns[i]; own.Kind == frame.Time && len(names) < most {
			if _, err := index.Find("dates", own.Name); err == nil {
				names = append(names, own.Name)
			}
		}
	}
	return names
}
