package plan

import (
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/dates"
)

// DateColumns returns the columns that may show the rows' times: those of the request, or
// else the first few that hold dates, timestamps or text that spells them.
func DateColumns(given []string, index column.Index) []string {
	const most = 8
	if given != nil {
		return given
	}
	var names []string
	for i := range index.Batch.Columns {
		if own := &index.Batch.Columns[i]; len(names) < most && dates.Holds(own) {
			if _, err := index.Find("dates", own.Name); err == nil {
				names = append(names, own.Name)
			}
		}
	}
	return names
}
