package checks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/estimate"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// outlier warns of values far beyond the rest of their column, if they sway the fit. A
// cheap screen names suspects, and a fit without their rows judges them.
func outlier(ctx context.Context, s *Subject) error {
	var suspects []*suspect
	blocks, variables := s.Rows.Reader.Held(), variablesOf(s)
	for i := range variables {
		if err := ctx.Err(); err != nil {
			return err
		}
		if f, found := screen(s, &variables[i], blocks); found {
			if own := locate(&variables[i], blocks, f); own.rows > 0 {
				suspects = append(suspects, own)
			}
		}
	}
	guilty, err := convict(ctx, s, suspects)
	for _, own := range guilty {
		warnOfOutlier(s, own)
	}
	if err == nil && len(guilty) == 0 && !s.Rows.Reader.Whole() && plainMoments(s) {
		outlierInLostRows(s, variables, blocks)
	}
	return err
}

// screen looks for a gap in a variable's values. A large matrix is not read again: a
// sample shows values that are common, and the moments show which columns hold rare ones.
func screen(s *Subject, v *variable, blocks []*rows.Block) (fence, bool) {
	const (
		fewValues = 1 << 16
		inflated  = 1.5
		mostLooks = 2
	)
	width, count := v.width(), heldRows(blocks)
	if v.history == nil || v.series() || count*width <= fewValues || !plainMoments(s) {
		return findFence(v.values(blocks, 0, width))
	}
	sample := v.sample(blocks, min(max(count/64, 128), 1024))
	sampled := func(visit func([]float64)) {
		for _, line := range sample {
			visit(line)
		}
	}
	_, suspicious := findFence(sampled)
	spreads := v.spreads(s, sample)
	slices.SortStableFunc(spreads, func(a, b spread) int { return cmp.Compare(b.inflation(), a.inflation()) })
	for _, own := range spreads[:min(len(spreads), mostLooks)] {
		if !suspicious && own.inflation() > inflated {
			_, suspicious = findFence(func(visit func([]float64)) { sampled(visit); v.values(blocks, own.from, own.to)(visit) })
		}
	}
	if !suspicious {
		return fence{}, false
	}
	return findFence(v.values(blocks, 0, width))
}

// suspect is a variable with values beyond its fence.
type suspect struct {
	*variable
	fence
	marks       [][]bool // the rows that they enter, block by block
	rows, cells int

	worst          float64 // the farthest value
	number, column int     // where it first occurs
}

func locate(v *variable, blocks []*rows.Block, f fence) *suspect {
	own, line, farthest := &suspect{variable: v, fence: f}, make([]float64, v.width()), 0.0
	for _, b := range blocks {
		marks, strips := make([]bool, b.Rows), v.strips(b)
		for row := range b.Rows {
			if !b.Usable(row) {
				continue
			}
			rows.Gather(line, len(line), strips, row, row+1)
			for at, value := range line {
				if !f.excludes(value) {
					continue
				}
				marks[row], own.cells = true, own.cells+1
				if beyond := max(f.low-value, value-f.high); beyond > farthest {
					farthest, own.worst, own.number, own.column = beyond, value, b.Number(row), at
				}
			}
			if marks[row] {
				own.rows++
			}
		}
		own.marks = append(own.marks, marks)
	}
	return own
}

// convict returns the suspects that sway the fit.
func convict(ctx context.Context, s *Subject, suspects []*suspect) ([]*suspect, error) {
	const mostTrials = 4
	if len(suspects) == 0 {
		return nil, nil
	}
	whole := s.Rows.Estimate
	if !s.Rows.Reader.Whole() {
		var err error
		if whole, err = refitWithout(ctx, s, nil); whole == nil {
			return nil, err
		}
	}
	clean, err := refitWithout(ctx, s, suspects)
	if err != nil {
		return nil, err
	}
	if clean == nil || !sways(whole, clean, suspects) {
		// A code that enters most rows leaves too few to show what it does.
		return slices.DeleteFunc(suspects, func(own *suspect) bool {
			return !looksLikeCode(own.worst) || clean != nil && 2*own.rows < whole.Sums.Lagged.Count()
		}), ctx.Err()
	}
	var guilty []*suspect
	for i := 0; len(suspects) > 1 && len(suspects) <= mostTrials && i < len(suspects); i++ {
		with, err := refitWithout(ctx, s, slices.Delete(slices.Clone(suspects), i, i+1))
		if err != nil {
			return nil, err
		}
		if with != nil && sways(with, clean, suspects[i:i+1]) || looksLikeCode(suspects[i].worst) {
			guilty = append(guilty, suspects[i])
		}
	}
	if guilty == nil { // they act together
		return suspects[:min(len(suspects), mostTrials)], nil
	}
	return guilty, nil
}

// refitWithout returns nil if the other rows allow no fit.
func refitWithout(ctx context.Context, s *Subject, suspects []*suspect) (*estimate.Estimate, error) {
	var marks [][][]bool
	for _, own := range suspects {
		marks = append(marks, own.marks)
	}
	p, err := plan.New(s.Rows.Settings, s.Rows.Layout, s.Rows.Run)
	var e *estimate.Estimate
	if err == nil {
		e, err = s.Rows.Refit(ctx, p, s.Rows.Reader.Without(s.Settings.Family, marks...))
	}
	if refused := new(fault.InputError); errors.As(err, &refused) {
		return nil, nil
	}
	return e, err
}

func warnOfOutlier(s *Subject, own *suspect) {
	if own.series() {
		own.findInSeries(s.Rows.Reader)
	}
	where, sway, remedy := fmt.Sprintf("row %d", own.number), "it sways", "if it is an error or a code for a missing value, correct it or mark it as missing"
	if own.history != nil && !own.series() {
		where += " at " + own.lagName(own.column)
	}
	if own.cells > 1 {
		where += fmt.Sprintf(" and %s", text.Count(own.cells-1, "more such value"))
		sway, remedy = "they sway", "if they are errors or codes for missing values, correct them or mark them as missing"
	}
	s.warn("outlier", "%s holds %s in %s, far beyond the rest (%s to %s), and %s the fit; %s (na_values in pandas, na.strings in R)",
		own.label, text.Digits(own.worst, 7), where, text.Digits(own.low, 4), text.Digits(own.high, 4), sway, remedy)
}

func (v *variable) lagName(column int) string {
	name := "lag " + text.Number(v.history.Lags[column])
	if fields := v.history.Fields; fields != nil && fields[column] != text.Number(v.history.Lags[column]) {
		name += " (column " + text.Quote(fields[column]) + ")"
	}
	return name
}

// findInSeries points at the row that holds the value, and not at the windows that it enters.
func (own *suspect) findInSeries(reader *rows.Reader) {
	values, _ := column.Numbers(reader.Ordered.Batch.Column(own.history.Columns[0]), "")
	if row := slices.Index(values, own.worst); row >= 0 {
		own.number = reader.FirstRow + row + 1
	}
	own.cells = 0
	for _, value := range values {
		if own.excludes(value) {
			own.cells++
		}
	}
}

// outlierInLostRows has only the moments of the later rows. A standard deviation beyond
// the whole range of the first rows, about much the same mean, comes from a few wild values.
func outlierInLostRows(s *Subject, variables []variable, blocks []*rows.Block) {
	const leastRows = 30
	for _, v := range variables {
		sample := v.sample(blocks, 1024)
		if len(sample) < leastRows || v.history == nil && v.covariate < 0 && s.Layout.Offset != "" {
			continue
		}
		spreads, seen := v.spreads(s, sample), emptyBulk()
		for _, own := range spreads {
			seen.low, seen.high = min(seen.low, own.sample.low), max(seen.high, own.sample.high)
		}
		own := slices.MaxFunc(spreads, func(a, b spread) int { return cmp.Compare(a.variance, b.variance) })
		deviation := math.Sqrt(own.variance)
		if own.sample.square == 0 || deviation < 1.5*(seen.high-seen.low) || math.Abs(own.mean-own.sample.mean) > deviation/2 {
			continue
		}
		label := v.label
		if v.history != nil && own.to == own.from+1 {
			label += " at " + v.lagName(own.from)
		}
		s.warn("outlier", "%s seems to hold wild values after row %d, which make its standard deviation %s times that of the rows before; look for errors or codes such as -9999 and mark them as missing, or fit the data as one batch to find their rows",
			label, s.Rows.Reader.FirstRow+heldRows(blocks), text.Digits(math.Sqrt(own.inflation()), 2))
	}
}
