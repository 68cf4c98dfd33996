package arrowc

import (
	"context"
	"fmt"

	"lagcut/engine"
	"lagcut/engine/frame"
)

// Reader converts the batches of one stream.
type Reader struct {
	root *field
	rows int // in earlier batches
}

// NewReader copies a stream's schema, which the caller may then release.
func NewReader(schema *Schema) (*Reader, error) {
	root, err := parseField(schema, nil, 0)
	if err != nil {
		return nil, err
	}
	if root.format != "+s" {
		return nil, &engine.InputError{Message: "data must be a stream of record batches (structs of columns), not of " + root.typeName()}
	}
	return &Reader{root: root}, nil
}

// Read converts the next batch, or gives the columns without rows if array is
// nil. The result shares the array's memory where it can.
func (r *Reader) Read(ctx context.Context, array *Array) (*frame.Batch, error) {
	rows := 0
	if array != nil {
		rows = int(array.length)
	}
	if rows < 0 {
		return nil, malformed("a batch has %d rows", rows)
	}
	w, err := open(r.root, array, 0, rows, nil)
	if err != nil {
		return nil, err
	}
	columns, err := converter{ctx: ctx, firstRow: r.rows}.children(w)
	if err != nil {
		return nil, err
	}
	r.rows += rows
	return &frame.Batch{Rows: rows, Columns: columns}, nil
}

// converter converts one batch.
type converter struct {
	ctx      context.Context
	firstRow int
}

const (
	// blockSize is the number of values between two looks at the context.
	blockSize = 1 << 16
	// maxCopy bounds a converted column, since running out of memory ends the host.
	maxCopy = 1 << 30
)

// fill makes count values, one block at a time so that a caller can cancel.
func fill[T any](c converter, w window, count int, block func(out []T, from int) error) ([]T, error) {
	if count > maxCopy {
		return nil, &engine.InputError{Message: fmt.Sprintf(
			"%s has %d values to convert in one batch, but the limit is %d; send smaller batches", w.field, count, maxCopy)}
	}
	out := make([]T, count)
	for from := 0; from < count; from += blockSize {
		if err := c.ctx.Err(); err != nil {
			return nil, err
		}
		if err := block(out[from:min(from+blockSize, count)], from); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// each makes one value for each of the window's.
func each[T any](c converter, w window, value func(i int) T) ([]T, error) {
	return fill(c, w, w.count, func(out []T, from int) error {
		for i := range out {
			out[i] = value(from + i)
		}
		return nil
	})
}

// children converts the fields of a struct, whose offset and nulls apply to each.
func (c converter) children(w window) ([]frame.Column, error) {
	columns := make([]frame.Column, len(w.field.children))
	for j, f := range w.field.children {
		if convert := conversion(f); convert == nil {
			columns[j] = unsupported(f.typeName())
		} else {
			child, err := w.child(j, w.start, w.count, w.nulls)
			if err != nil {
				return nil, err
			}
			if columns[j], err = convert(c, child); err != nil {
				return nil, err
			}
		}
		columns[j].Name = f.name
	}
	return columns, nil
}

func (c converter) nested(w window) (frame.Column, error) {
	children, err := c.children(w)
	return frame.Column{Kind: frame.Nested, Children: children}, err
}

func unsupported(typeName string) frame.Column {
	return frame.Column{Kind: frame.Unsupported, Type: typeName}
}

// conversion picks the function that converts f, or nil if the engine has no use for its type.
func conversion(f *field) func(converter, window) (frame.Column, error) {
	switch {
	case f.dictionary != nil:
		if !f.isInteger() || len(f.dictionary.children) > 0 || conversion(f.dictionary) == nil {
			return nil
		}
		return converter.category
	case f.isInteger() || f.format == "b":
		return converter.integer
	case f.format == "d":
		return converter.decimal
	case f.isNumber():
		return converter.number
	case f.isList() && f.children[0].isNumber():
		return converter.matrix
	}
	switch f.format {
	case "+s":
		return converter.nested
	case "u", "U", "vu":
		return converter.text
	case "tdD", "tdm":
		return converter.date
	case "tss", "tsm", "tsu", "tsn":
		return converter.timestamp
	case "tDs", "tDm", "tDu", "tDn":
		return converter.duration
	}
	return nil
}
