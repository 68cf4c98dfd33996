package rows

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
	"lagcut/engine/moments"
)

// Index finds the columns of a batch by name.
type Index struct {
	Batch     *frame.Batch
	positions map[string]int // −1 for a name that occurs twice
}

// NewIndex indexes a batch.
func NewIndex(batch *frame.Batch) Index {
	positions := make(map[string]int, len(batch.Columns))
	for i := range batch.Columns {
		name, position := batch.Columns[i].Name, i
		if _, twice := positions[name]; twice {
			position = -1
		}
		positions[name] = position
	}
	return Index{batch, positions}
}

// Has reports whether there is a column of that name.
func (x Index) Has(name string) bool {
	_, found := x.positions[name]
	return found
}

// Names returns the names of all columns.
func (x Index) Names() []string { return Names(x.Batch.Columns) }

// Names returns the names of columns.
func Names(columns []frame.Column) []string {
	names := make([]string, len(columns))
	for i := range columns {
		names[i] = columns[i].Name
	}
	return names
}

// Find returns the column that an option names.
func (x Index) Find(option, name string) (*frame.Column, error) {
	position, found := x.positions[name]
	switch names := x.Names; {
	case found && position < 0:
		return nil, fault.Input("the data has more than one column %s, which %s names; rename one", text.Quote(name), option)
	case found:
		return &x.Batch.Columns[position], checkLength(&x.Batch.Columns[position], x.Batch.Rows)
	case len(x.Batch.Columns) == 0:
		return nil, fault.Input("the data has no column %s for %s; it has no columns at all", text.Quote(name), option)
	case len(x.Batch.Columns) == 1 && strings.ContainsAny(names()[0], ";\t|"):
		return nil, fault.Input("the data has no column %s for %s; its only column is %s, so read the file with its own separator",
			text.Quote(name), option, text.Quote(names()[0]))
	case slices.Contains(names(), "Unnamed: 1"): // pandas' name for an empty cell of the header
		return nil, fault.Input("the data has no column %s for %s; it has %s, so if the file has lines above its header, skip them",
			text.Quote(name), option, text.List(names(), "and"))
	default:
		return nil, fault.Input("the data has no column %s for %s; it has %s", text.Quote(name), option, text.List(names(), "and"))
	}
}

func checkLength(c *frame.Column, rows int) error {
	length := len(c.Float64) + len(c.Float32) + len(c.Int64) + len(c.Codes)
	switch c.Kind {
	case frame.Nested:
		for i := range c.Children {
			if err := checkLength(&c.Children[i], rows); err != nil {
				return err
			}
		}
		return nil
	case frame.Unsupported:
		return nil
	case frame.Matrix:
		if length != rows*c.Width {
			return fault.Input("column %s has %d values but the data has %d rows of %d", text.Quote(c.Name), length, rows, c.Width)
		}
	default:
		if length != rows || c.Missing != nil && len(c.Missing) != rows {
			return fault.Input("column %s has %s but the data has %s", text.Quote(c.Name), text.Count(length, "value"), text.Count(rows, "row"))
		}
	}
	return nil
}

// Numbers returns a column's values, with NaN for the missing.
func Numbers(c *frame.Column, label string) ([]float64, error) {
	switch c.Kind {
	case frame.Number:
		if c.Float32 == nil {
			return c.Float64, nil
		}
		return widen(make([]float64, 0, len(c.Float32)), c.Float32), nil
	case frame.Integer, frame.Logical:
		values := make([]float64, len(c.Int64))
		for i, v := range c.Int64 {
			if values[i] = float64(v); c.Unsigned {
				values[i] = float64(uint64(v))
			}
			if c.Missing != nil && c.Missing[i] {
				values[i] = math.NaN()
			}
		}
		return values, nil
	case frame.Text, frame.Category:
		return textAsNumbers(c, label)
	case frame.Matrix:
		if c.Width == 1 {
			return Numbers(&frame.Column{Float64: c.Float64, Float32: c.Float32}, label)
		}
	default:
	}
	return nil, fault.Input("%s must hold one number a row, not %s", label, kindName(c))
}

func widen(dst []float64, values []float32) []float64 {
	for _, v := range values {
		dst = append(dst, float64(v))
	}
	return dst
}

func kindName(c *frame.Column) string {
	switch c.Kind {
	case frame.Time:
		return "dates or timestamps"
	case frame.Matrix, frame.Nested:
		return "several values a row"
	case frame.Unsupported:
		return c.Type
	default:
		return "values of this type"
	}
}

// textAsNumbers never guesses. It accepts only a column with no text at all,
// and otherwise shows the value that best explains why it was left as text.
func textAsNumbers(c *frame.Column, label string) ([]float64, error) {
	example, look, seen := "", text.Blank, make([]bool, len(c.Levels))
	for _, code := range c.Codes {
		if code < 0 || seen[code] {
			continue
		}
		seen[code] = true
		if this := text.Recognise(c.Levels[code]); this != text.Blank {
			if look == text.Blank || this != text.PlainNumber {
				example, look = c.Levels[code], this
			}
			if this != text.PlainNumber {
				break
			}
		}
	}
	if look != text.Blank {
		return nil, fault.Input("%s holds text such as %s; %s", label, text.Quote(example), look.Advice())
	}
	return slices.Repeat([]float64{math.NaN()}, len(c.Codes)), nil
}

// Categories is a column of levels. A negative code is missing.
type Categories struct {
	Codes  []int32
	Levels []string
	Ranked bool // the order of Levels is the user's
}

// AsCategories reads any plain column as levels. Space around text is ignored,
// and blank text is missing.
func AsCategories(c *frame.Column, label string) (Categories, error) {
	result := Categories{Ranked: c.Kind == frame.Category}
	codes := map[string]int32{}
	code := func(level string) int32 {
		if _, seen := codes[level]; !seen {
			codes[level] = int32(len(result.Levels))
			result.Levels = append(result.Levels, level)
		}
		return codes[level]
	}
	switch c.Kind {
	case frame.Text, frame.Category:
		recoded := slices.Repeat([]int32{-1}, len(c.Levels))
		for i, level := range c.Levels {
			if level = strings.TrimSpace(level); level != "" {
				recoded[i] = code(level)
			}
		}
		result.Codes = recode(c.Codes, func(_ int, old int32) int32 {
			if old < 0 {
				return -1
			}
			return recoded[old]
		})
	case frame.Integer, frame.Logical, frame.Time:
		result.Codes = recode(c.Int64, func(row int, _ int64) int32 {
			if c.Missing != nil && c.Missing[row] {
				return -1
			}
			return code(c.Whole(row))
		})
	default:
		values, err := Numbers(c, label)
		if err != nil {
			return result, err
		}
		result.Codes = recode(values, func(_ int, v float64) int32 {
			if math.IsNaN(v) {
				return -1
			}
			return code(strconv.FormatFloat(v, 'f', -1, 64))
		})
	}
	return result, nil
}

func recode[T any](values []T, code func(row int, value T) int32) []int32 {
	codes := make([]int32, len(values))
	for row, v := range values {
		codes[row] = code(row, v)
	}
	return codes
}

// checkLevels refuses text that would pass for categories but is numbers, dates
// or marks of missing values. A declared category is taken at its word, unless
// its levels are numbers with decimal commas.
func checkLevels(c *frame.Column, label string) error {
	const declare = "; if these are categories, declare the column as categorical (a factor in R)"
	var counts [text.Date + 1]int
	for _, level := range c.Levels[:min(len(c.Levels), 2000)] {
		look := text.Recognise(level)
		counts[look]++
		if lower := strings.ToLower(strings.TrimSpace(level)); c.Kind == frame.Text && (lower == "n/a" || lower == "#n/a" || lower == "null") {
			return fault.Input("%s holds text such as %s; %s%s", label, text.Quote(level), look.Advice(), declare)
		}
	}
	numbers := counts[text.PlainNumber] + counts[text.CommaNumber] + counts[text.DecoratedNumber] + counts[text.Date]
	if numbers <= counts[text.Word] || c.Kind == frame.Category && counts[text.CommaNumber] < 10 {
		return nil
	}
	if _, err := textAsNumbers(c, label); err != nil {
		return fault.Input("%v%s", err, declare)
	}
	return nil
}

// LagColumns returns the columns that hold a curve's lags, or its one Matrix column.
func (x Index) LagColumns(c *Curve) ([]*frame.Column, error) {
	columns := make([]*frame.Column, len(c.Columns))
	for i, name := range c.Columns {
		var err error
		if columns[i], err = x.Find("x", name); err != nil {
			return nil, err
		}
	}
	if len(columns) != 1 || columns[0].Kind != frame.Nested || c.Series {
		return columns, nil
	}
	children := columns[0].Children
	columns = nil
	for _, i := range c.Pick {
		if i < len(children) {
			columns = append(columns, &children[i])
		}
	}
	for i := 0; c.Pick == nil && i < len(children); i++ {
		columns = append(columns, &children[i])
	}
	return columns, nil
}

// Strips returns views of a curve's values, or of a series'.
func (x Index) Strips(c *Curve) ([]moments.Strip, error) {
	columns, err := x.LagColumns(c)
	if err != nil {
		return nil, err
	}
	strips, width := make([]moments.Strip, len(columns)), 0
	for i, column := range columns {
		strips[i] = moments.Strip{Float64: column.Float64, Float32: column.Float32, Width: 1, Stride: 1}
		switch {
		case column.Kind == frame.Matrix && !c.Series:
			strips[i].Width, strips[i].Stride = column.Width, column.Width
		case column.Kind == frame.Unsupported && len(columns) == 1 && !c.Series:
			return nil, fault.Input("%s must hold one number for each lag, not %s", c.Label(), column.Type)
		case column.Kind != frame.Number || c.Series:
			label := c.Label()
			if column.Name != "" && !c.Series {
				label = "column " + text.Quote(column.Name) + " of " + label
			}
			strips[i].Float32 = nil
			if strips[i].Float64, err = Numbers(column, label); err != nil {
				return nil, err
			}
		}
		width += strips[i].Width
	}
	if !c.Series && width != len(c.Lags) && x.Batch.Rows > 0 {
		return nil, fault.Input("%s has %s but the model has %s", c.Label(), text.Count(width, "column"), text.Count(len(c.Lags), "lag"))
	}
	return strips, nil
}
