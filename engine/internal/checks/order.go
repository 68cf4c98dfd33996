package checks

import (
	"context"
	"fmt"
	"regexp"

	"lagcut/engine/internal/checks/steps"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

var birthDate = regexp.MustCompile(`(?i)^dob$|birth|^born`)

// Order returns that warning alone, of rows that have no estimate.
func Order(ctx context.Context, data rows.Data) ([]Warning, error) {
	s := &Subject{Settings: &data.Settings, Layout: data.Layout, Rows: &Rows{Data: data}}
	err := order(ctx, s)
	return s.Warnings, err
}

// order warns where the rows were taken as steps, and a column of dates says that they
// are not. One column that agrees with the rows outweighs the others.
func order(ctx context.Context, s *Subject) error {
	if s.Rows.Data.Extent == nil || s.Layout.Time != "" || len(s.Layout.Dates) == 0 {
		return nil
	}
	ordered, firstRow, err := s.Rows.Data.Dates(ctx)
	if err != nil {
		return err
	}
	index, message := column.NewIndex(ordered.Batch), ""
	for _, name := range s.Layout.Dates {
		own, err := index.Find("dates", name)
		if err != nil || ctx.Err() != nil {
			continue
		}
		v := steps.Judge(own, ordered, len(s.Layout.Series()) > 0, firstRow)
		if v.Agrees {
			return nil
		}
		// A register of births has them as its time, and then in order.
		if v.Trouble != "" && message == "" && (!birthDate.MatchString(name) || v.Monotone) {
			message = fmt.Sprintf("the rows were taken as consecutive steps, oldest first, but column %s %s; pass time=%s%s", text.Quote(name), v.Trouble, text.Quote(name), v.Also)
		}
	}
	if message != "" {
		s.warn("order", "%s", message)
	}
	return ctx.Err()
}
