package column

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
)

// Numbers returns a column's values, with NaN for the missing.
func Numbers(c *frame.Column, label string) ([]float64, error) {
	switch c.Kind {
	case frame.Number:
		if c.Float32 == nil {
			return c.Float64, nil
		}
		return Widen(make([]float64, 0, len(c.Float32)), c.Float32), nil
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

// Widen appends values to dst.
func Widen(dst []float64, values []float32) []float64 {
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
		result.Codes = recode(c.Codes, nil, func(_ int, old int32) int32 {
			if old < 0 {
				return -1
			}
			return recoded[old]
		})
	case frame.Integer, frame.Logical, frame.Time:
		known := map[int64]int32{}
		result.Codes = recode(c.Int64, c.Missing, func(row int, v int64) int32 {
			own, seen := known[v]
			if !seen {
				own = code(wholeLabel(c, row))
				known[v] = own
			}
			return own
		})
	default:
		values, err := Numbers(c, label)
		if err != nil {
			return result, err
		}
		result.Codes = recode(values, nil, func(_ int, v float64) int32 {
			if math.IsNaN(v) {
				return -1
			}
			return code(strconv.FormatFloat(v+0, 'f', -1, 64)) // −0 is 0
		})
	}
	return result, nil
}

// wholeLabel names a value in Int64. An instant has one name, in UTC, whatever its unit and zone.
func wholeLabel(c *frame.Column, row int) string {
	if c.Kind != frame.Time || c.Tick <= 0 {
		return c.Whole(row)
	}
	at := time.Unix(c.Int64[row]*int64(c.Tick/time.Second), 0)
	if perSecond := int64(time.Second / c.Tick); perSecond > 0 {
		at = time.Unix(c.Int64[row]/perSecond, c.Int64[row]%perSecond*int64(c.Tick))
	}
	return spellTime(at)
}

// recode asks once for the code of each run of equal values. Missing rows get −1.
func recode[T int32 | int64 | float64](values []T, missing []bool, code func(row int, value T) int32) []int32 {
	codes := make([]int32, len(values))
	for row, v := range values {
		switch {
		case missing != nil && missing[row]:
			codes[row] = -1
		case row > 0 && v == values[row-1] && codes[row-1] >= 0:
			codes[row] = codes[row-1]
		default:
			codes[row] = code(row, v)
		}
	}
	return codes
}

// CheckLevels refuses text that would pass for categories but is numbers, dates
// or marks of missing values. A declared category is taken at its word, unless
// its levels are numbers with decimal commas.
func CheckLevels(c *frame.Column, label string) error {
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

// Combined reads columns as the levels of their combinations, missing where any is. With no
// columns every row has the one level "".
func (x Index) Combined(option string, names []string) (Categories, error) {
	all := Categories{Codes: make([]int32, x.Batch.Rows), Levels: []string{""}}
	for i, name := range names {
		c, err := x.Find(option, name)
		if err != nil {
			return all, err
		}
		if x.TickLabels && c.Kind == frame.Time {
			c = &frame.Column{Kind: frame.Integer, Int64: c.Int64, Missing: c.Missing}
		}
		own, err := AsCategories(c, layout.Label(option, name))
		if err != nil {
			return all, err
		}
		if i == 0 {
			all = own
			continue
		}
		codes, levels := map[[2]int32]int32{}, []string{}
		for row, code := range own.Codes {
			pair := [2]int32{all.Codes[row], code}
			if all.Codes[row] = -1; min(pair[0], pair[1]) < 0 {
				continue
			}
			if _, seen := codes[pair]; !seen {
				codes[pair], levels = int32(len(levels)), append(levels, all.Levels[pair[0]]+":"+strconv.Quote(own.Levels[code]))
			}
			all.Codes[row] = codes[pair]
		}
		all.Levels = levels
	}
	return all, nil
}
