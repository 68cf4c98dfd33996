package arrowc

import (
	"fmt"
	"math"

	"lagcut/engine/frame"
)

// spans gives the place of each row's list in the child array.
type spans func(row int) (start, size int)

func listSpans(w window) (spans, error) {
	switch w.field.format {
	case "+l":
		return offsetSpans[int32](w)
	case "+L":
		return offsetSpans[int64](w)
	case "+vl":
		return viewSpans[int32](w)
	case "+vL":
		return viewSpans[int64](w)
	}
	return func(row int) (int, int) { return (w.start + row) * w.field.width, w.field.width }, nil
}

func offsetSpans[T int32 | int64](w window) (spans, error) {
	bounds, err := offsets[T](w)
	return func(row int) (int, int) { return int(bounds[row]), int(bounds[row+1] - bounds[row]) }, err
}

func viewSpans[T int32 | int64](w window) (spans, error) {
	starts, err := values[T](w)
	if err != nil {
		return nil, err
	}
	sizes, err := buffer[T](w, 2, w.start, w.count)
	return func(row int) (int, int) { return int(starts[row]), int(sizes[row]) }, err
}

// extent is the part of a child array that the lists of a window use.
type extent struct {
	start, end int
	packed     bool   // no list is null, and each follows the one before
	obstacle   string // why the lists are no matrix, or empty
}

// measure finds the extent, and sets the field's width from its first list.
func (c converter) measure(w window, span spans) (extent, error) {
	f := w.field
	if f.width > 0 && w.start+w.count > maxLength/f.width {
		return extent{}, w.malformed("has %d lists of %d values", w.start+w.count, f.width)
	}
	if f.format == "+w" && w.nulls == nil {
		return extent{start: w.start * f.width, end: (w.start + w.count) * f.width, packed: true}, nil
	}
	e := extent{start: maxLength, packed: w.nulls == nil}
	for row := range w.count {
		if w.nulls.at(row) {
			continue
		}
		start, size := span(row)
		if start < 0 || size < 0 || start > maxLength || size > math.MaxInt32 {
			return e, w.malformed("has a list of %d values at %d in row %d", size, start, c.firstRow+row+1)
		}
		if f.width < 0 {
			f.width, f.widthRow = size, c.firstRow+row+1
		}
		if size != f.width {
			e.obstacle = fmt.Sprintf("lists of unequal lengths (row %d has %d values but row %d has %d)",
				c.firstRow+row+1, size, f.widthRow, f.width)
			return e, nil
		}
		e.packed = e.packed && (row == 0 || start == e.end)
		e.start, e.end = min(e.start, start), max(e.end, start+size)
	}
	e.start = min(e.start, e.end)
	if f.width < 0 && w.count > 0 {
		e.obstacle = fmt.Sprintf("lists of unknown length (the first %d rows are all null)", c.firstRow+w.count)
	}
	return e, nil
}

// matrix converts lists of numbers. Lists that are no matrix become
// Unsupported, so that they are an error only in a column that the fit uses.
func (c converter) matrix(w window) (frame.Column, error) {
	span, err := listSpans(w)
	if err != nil {
		return frame.Column{}, err
	}
	e, err := c.measure(w, span)
	if err != nil || e.obstacle != "" {
		return unsupported(e.obstacle), err
	}
	child, err := w.child(0, e.start, e.end-e.start, nil)
	if err != nil {
		return frame.Column{}, err
	}
	column, err := c.number(child)
	column.Kind, column.Width = frame.Matrix, max(w.field.width, 0)
	switch {
	case err != nil || e.packed:
	case column.Float32 != nil:
		column.Float32, err = gather(c, w, span, column.Float32, e.start)
	default:
		column.Float64, err = gather(c, w, span, column.Float64, e.start)
	}
	return column, err
}

// gather packs the lists, whose numbers begin at first in the child, with NaN for a null list.
func gather[T float](c converter, w window, span spans, numbers []T, first int) ([]T, error) {
	width := w.field.width
	return fill(c, w, w.count*width, func(out []T, from int) error {
		for done := 0; done < len(out); {
			row, lag := (from+done)/width, (from+done)%width
			part := out[done:min(done+width-lag, len(out))]
			if w.nulls.at(row) {
				for i := range part {
					part[i] = T(math.NaN())
				}
			} else {
				start, _ := span(row)
				copy(part, numbers[start-first+lag:])
			}
			done += len(part)
		}
		return nil
	})
}
