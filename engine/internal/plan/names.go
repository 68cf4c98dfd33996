package plan

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/text"
)

var numeral = regexp.MustCompile(`\d+(?:\.\d+)?`)

// columnName is a name cut at its numbers. Words has the text before each, and after the last.
type columnName struct {
	whole           string
	numerals, words []string
}

func cutName(name string) columnName {
	cut, from := columnName{whole: name}, 0
	for _, at := range numeral.FindAllStringIndex(name, -1) {
		cut.words, cut.numerals, from = append(cut.words, name[from:at[0]]), append(cut.numerals, name[at[0]:at[1]]), at[1]
	}
	cut.words = append(cut.words, name[from:])
	return cut
}

// sameWord ignores case, punctuation and a plural, so that "1 day" goes with "2_days".
func sameWord(a, b string) bool {
	stem := func(word string) string {
		word = strings.Join(strings.FieldsFunc(strings.ToLower(word), func(r rune) bool { return !unicode.IsLetter(r) }), "")
		if len(word) > 2 {
			return strings.TrimSuffix(word, "s")
		}
		return word
	}
	return a == b || stem(a) == stem(b)
}

// NamedLags reads the one number that varies between the names of a curve's columns. A
// minus before it, as in t-3, points into the past.
func NamedLags(c *layout.Curve) ([]float64, error) {
	if c.Fields == nil {
		return nil, fault.Input(`lags="names" needs a name for every column of %s; name them, or pass the lags as numbers`, c.Label())
	}
	unclear := func(format string, args ...any) error {
		return fault.Input(`lags="names" cannot read the lags of %s: `+format+"; rename the columns, or pass the lags as numbers", append([]any{c.Label()}, args...)...)
	}
	names, varying := make([]columnName, len(c.Fields)), -1
	for i, field := range c.Fields {
		names[i] = cutName(field)
		switch own, first := names[i], names[0]; {
		case len(own.numerals) == 0:
			return nil, unclear("%s holds no number", text.Quote(field))
		case text.Recognise(field) == text.Date && !strings.ContainsFunc(field, unicode.IsLetter):
			return nil, unclear("%s is a date, which does not say how long ago it is", text.Quote(field))
		case !slices.EqualFunc(own.words, first.words, sameWord):
			return nil, unclear("%s and %s differ in more than a number", text.Quote(first.whole), text.Quote(field))
		}
		for at, own := range names[i].numerals {
			if own == names[0].numerals[at] {
				continue
			}
			if varying >= 0 && varying != at {
				return nil, unclear("more than one number varies between names such as %s and %s", text.Quote(c.Fields[0]), text.Quote(field))
			}
			varying = at
		}
	}
	if varying < 0 {
		return nil, unclear("no number varies between names such as %s and %s", text.Quote(c.Fields[0]), text.Quote(c.Fields[1]))
	}
	if stemEndsInDigit(names, varying) {
		return nil, unclear("the point in %s may or may not be a decimal point", text.Quote(c.Fields[0]))
	}
	lags, signed := make([]float64, len(names)), map[bool]string{}
	for i, name := range names {
		var ok bool
		if lags[i], ok = text.ParseNumber(name.numerals[varying]); !ok {
			return nil, unclear("the number in %s is too large", text.Quote(name.whole))
		}
		if lags[i] == 0 {
			continue
		}
		before := strings.TrimSpace(name.words[varying])
		if strings.HasSuffix(before, "+") {
			return nil, unclear("%s seems to lie in the future", text.Quote(name.whole))
		}
		if signed[strings.HasSuffix(before, "-") || strings.HasSuffix(before, "−")] = name.whole; len(signed) == 2 {
			return nil, unclear("%s and %s differ in sign", text.Quote(signed[true]), text.Quote(signed[false]))
		}
	}
	return lags, nil
}

// stemEndsInDigit reports names such as pm25.1, pm25.2, …, which R gives to the columns of
// a matrix pm25.
func stemEndsInDigit(names []columnName, at int) bool {
	whole, _, _ := strings.Cut(names[0].numerals[at], ".")
	return whole != "0" && strings.TrimRightFunc(names[0].words[at], unicode.IsLetter) != names[0].words[at] &&
		lists.All(names, func(name columnName) bool { return strings.HasPrefix(name.numerals[at], whole+".") })
}
