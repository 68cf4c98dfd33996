package column

import (
	"strconv"
	"strings"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/text"
)

// Labelled reads the column of by. Users see its labels, so booleans are words.
func (x Index) Labelled(name string) (Categories, error) {
	levels, err := x.Combined("by", []string{name})
	c := x.Batch.Column(name)
	if err != nil || c.Kind != frame.Logical {
		return levels, err
	}
	for row, spelled := 0, make([]bool, len(levels.Levels)); row < len(levels.Codes); row++ {
		if code := levels.Codes[row]; code >= 0 && !spelled[code] {
			levels.Levels[code], spelled[code] = strconv.FormatBool(c.Int64[row] != 0), true
		}
	}
	return levels, nil
}

func spellTime(at time.Time) string {
	return strings.TrimSuffix(at.UTC().Format("2006-01-02 15:04:05.999999999"), " 00:00:00")
}

// Respelled writes a boolean or a time that came as text as Labelled would have.
func Respelled(label string) string {
	if lower := strings.ToLower(label); lower == "true" || lower == "false" {
		return lower
	}
	if at, isTime := labelTime(label); isTime {
		return spellTime(at)
	}
	return label
}

// SameLabel reports whether two texts spell the same number, boolean or time.
func SameLabel(a, b string) bool {
	if x, isNumber := labelNumber(a); isNumber {
		y, ok := labelNumber(b)
		return ok && x == y && (x < 1<<53 && x > -1<<53 || strings.ContainsAny(a+b, ".eE"))
	}
	return Respelled(a) == Respelled(b)
}

func labelNumber(label string) (float64, bool) {
	switch strings.ToLower(label) {
	case "false":
		return 0, true
	case "true":
		return 1, true
	}
	return text.ParseNumber(label)
}

func labelTime(label string) (time.Time, bool) {
	for _, form := range [...]string{"2006-01", time.DateOnly, "2006-01-02 15:04", time.DateTime, time.DateTime + "Z07:00"} {
		if at, err := time.Parse(form, strings.Replace(label, "T", " ", 1)); err == nil {
			return at, true
		}
	}
	return time.Time{}, false
}
