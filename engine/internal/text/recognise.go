package text

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Look is what a piece of text appears to be.
type Look int

// The looks of text.
const (
	Word Look = iota
	Blank
	MissingMark
	PlainNumber
	CommaNumber     // 1,5 or 1,500
	DecoratedNumber // with a unit, a sign of its own, spaces or other digits
	Date
)

var patterns = sync.OnceValue(func() (p struct{ comma, decorated, date *regexp.Regexp }) {
	p.comma = regexp.MustCompile(`^[-+−]?[\d.\x{a0}\x{202f} ]*,\d[\d,.]*([eE][-+]?\d+)?$`)
	p.decorated = regexp.MustCompile(`^['(]?[-+−–]?\p{Sc}?\pZ?[-+−–]?\p{Nd}[\p{Nd}.,'’_\pZ]*(?:[eE][-+]?\d+)?[-)%\p{Sc}]?$|^[-+−]?\d*[.,]\d+\pZ?[\pL°/%]+$`)
	p.date = regexp.MustCompile(`^(\pL+,? )?(\d{1,4}[-/. ] ?(\d{1,2}|\pL{3,}\.?)[-/. ] ?\d{1,4}|\pL{3,}\.? \d{1,2},? \d{4})\b`)
	return p
})

var missingMarks = []string{"n/a", "#n/a", "n.a.", "na", "nan", "null", "none", "missing", "-", "--", "–", "—", ".", "?", `\n`, "#value!", "#div/0!", "<na>"}

// ParseNumber reads text that is plainly a finite decimal number.
func ParseNumber(s string) (float64, bool) {
	x, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) && !strings.ContainsAny(s, "xX_")
}

// Recognise returns the look of a piece of text.
func Recognise(s string) Look {
	s = strings.TrimSpace(s)
	if _, ok := ParseNumber(s); ok {
		return PlainNumber
	}
	switch {
	case s == "":
		return Blank
	case slices.Contains(missingMarks, strings.ToLower(s)):
		return MissingMark
	case patterns().comma.MatchString(s):
		return CommaNumber
	case patterns().date.MatchString(s):
		return Date
	case patterns().decorated.MatchString(s):
		return DecoratedNumber
	}
	return Word
}

// Advice says how to read a file so that a value of this look becomes a number.
func (l Look) Advice() string {
	switch l {
	case MissingMark:
		return "read the file with that text marked as missing (na_values in pandas, na.strings in R)"
	case CommaNumber:
		return `read the file with a decimal comma (decimal="," in pandas, dec="," in R), or without thousands separators if that is what the commas are`
	case DecoratedNumber:
		return "remove the units, separators or special signs and convert it to numbers"
	case Date:
		return "a date can only be the time; convert it to a number to use it here"
	case PlainNumber, Blank:
		return "convert it to numbers"
	default:
		return "it must hold numbers: check for a title, a row of units or a footer in the file, or mark that text as missing (na_values in pandas, na.strings in R)"
	}
}
