package arrowc

import (
	"encoding/binary"
	"math"
	"strconv"
	"time"

	"lagcut/engine/frame"
)

// levelSet numbers distinct strings in order of appearance.
type levelSet struct {
	codes  map[string]int32
	levels []string
}

func (s *levelSet) code(text []byte) int32 {
	code, seen := s.codes[string(text)]
	if !seen {
		if s.codes == nil {
			s.codes = map[string]int32{}
		}
		level := string(text)
		code = int32(len(s.levels))
		s.codes[level] = code
		s.levels = append(s.levels, level)
	}
	return code
}

// encode gives each value that is not null its code, and the others -1.
func (c converter) encode(w window, code func(i int) (int32, error)) ([]int32, error) {
	return fill(c, w, w.count, func(out []int32, from int) (err error) {
		for i := 0; i < len(out) && err == nil; i++ {
			if w.nulls.at(from + i) {
				out[i] = -1
			} else {
				out[i], err = code(from + i)
			}
		}
		return err
	})
}

func (c converter) text(w window) (frame.Column, error) {
	reader := stringViews
	switch w.field.format {
	case "u":
		reader = offsetStrings[int32]
	case "U":
		reader = offsetStrings[int64]
	}
	textAt, err := reader(w)
	if err != nil {
		return frame.Column{}, err
	}
	var set levelSet
	codes, err := c.encode(w, func(i int) (int32, error) {
		text, err := textAt(i)
		return set.code(text), err
	})
	return frame.Column{Kind: frame.Text, Codes: codes, Levels: set.levels}, err
}

// offsets views the count+1 offsets of a string or list array.
func offsets[T int32 | int64](w window) ([]T, error) {
	if w.count == 0 {
		return []T{0}, nil
	}
	return buffer[T](w, 1, w.start, w.count+1)
}

func offsetStrings[T int32 | int64](w window) (func(i int) ([]byte, error), error) {
	bounds, err := offsets[T](w)
	return func(i int) ([]byte, error) {
		if bounds[i+1] > bounds[w.count] {
			return nil, w.malformed("has offsets that fall")
		}
		return buffer[byte](w, 2, int(bounds[i]), int(bounds[i+1]-bounds[i]))
	}, err
}

// stringViews reads views of 16 bytes: a length, then either the text, or a
// prefix and a place in one of the buffers whose sizes the last buffer lists.
func stringViews(w window) (func(i int) ([]byte, error), error) {
	const inline = 12
	views, err := values[[16]byte](w)
	return func(i int) ([]byte, error) {
		word := func(at int) int { return int(binary.NativeEndian.Uint32(views[i][at:])) }
		size := word(0)
		if size <= inline {
			return views[i][4 : 4+size], nil
		}
		index, start, last := word(8), word(12), int(w.array.bufferCount)-1
		sizes, err := buffer[int64](w, last, 0, last-2)
		if err != nil || index >= len(sizes) || int64(start+size) > sizes[index] {
			return nil, w.malformed("has a view that points outside its buffers")
		}
		return buffer[byte](w, 2+index, start, size)
	}, err
}

// category converts a dictionary array. Its levels keep the dictionary's order,
// without nulls and repeats.
func (c converter) category(w window) (frame.Column, error) {
	column := frame.Column{Kind: frame.Category, Codes: []int32{}}
	if w.count == 0 {
		return column, nil
	}
	if w.array.dictionary == nil {
		return column, w.malformed("lacks its dictionary")
	}
	entries, err := open(w.field.dictionary, w.array.dictionary, 0, int(w.array.dictionary.length), nil)
	if err != nil {
		return column, err
	}
	dictionary, err := conversion(entries.field)(c, entries)
	if err != nil {
		return column, err
	}
	dictionary = AsText(dictionary)
	indices, err := wholeNumbers[int64](c, w)
	if err != nil {
		return column, err
	}
	column.Levels = dictionary.Levels
	column.Codes, err = c.encode(w, func(i int) (int32, error) {
		if indices[i] < 0 || indices[i] >= int64(entries.count) {
			return 0, w.malformed("points outside its dictionary in row %d", c.firstRow+i+1)
		}
		return dictionary.Codes[indices[i]], nil
	})
	return column, err
}

// AsText spells out a column of one value a row. Times are written in ISO 8601.
func AsText(column frame.Column) frame.Column {
	if column.Kind == frame.Text || column.Kind == frame.Category {
		return column
	}
	var set levelSet
	codes := make([]int32, len(column.Float64)+len(column.Float32)+len(column.Int64))
	for i := range codes {
		codes[i] = -1
		if label, present := spell(&column, i); present {
			codes[i] = set.code([]byte(label))
		}
	}
	return frame.Column{Name: column.Name, Kind: frame.Text, Codes: codes, Levels: set.levels}
}

func spell(column *frame.Column, i int) (label string, present bool) {
	switch {
	case column.Float64 != nil:
		return strconv.FormatFloat(column.Float64[i], 'f', -1, 64), !math.IsNaN(column.Float64[i])
	case column.Float32 != nil:
		value := float64(column.Float32[i])
		return strconv.FormatFloat(value, 'f', -1, 32), !math.IsNaN(value)
	case column.Missing != nil && column.Missing[i]:
		return "", false
	case column.Kind == frame.Logical:
		return strconv.FormatBool(column.Int64[i] != 0), true
	case column.Kind == frame.Integer:
		return column.Whole(i), true
	case column.Tick == day:
		return time.Unix(0, 0).UTC().AddDate(0, 0, int(column.Int64[i])).Format(time.DateOnly), true
	}
	perSecond := int64(time.Second / column.Tick)
	instant := time.Unix(column.Int64[i]/perSecond, column.Int64[i]%perSecond*int64(column.Tick)).UTC()
	if column.Zone == "" {
		return instant.Format("2006-01-02T15:04:05.999999999"), true
	}
	return instant.Format(time.RFC3339Nano), true
}
