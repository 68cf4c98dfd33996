// Package text writes values into messages, and recognises numbers and dates
// that a file's reader left as text.
package text

import (
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Quote returns a user's text in quotes, escaped, and shortened if it is long.
func Quote(s string) string {
	if letters := []rune(s); len(letters) > 60 {
		s = string(letters[:57]) + "..."
	}
	return strconv.Quote(s)
}

// Plain returns a user's text as it is, unless it holds control characters or
// is not UTF-8: then it is quoted.
func Plain(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsGraphic(r) || r == unicode.ReplacementChar }) {
		return strconv.Quote(s)
	}
	return s
}

// Number formats a value to twelve digits, which hides rounding error.
func Number(x float64) string { return Digits(x, 12) }

// Digits formats a value to a number of significant digits.
func Digits(x float64, digits int) string {
	if math.IsInf(x, 1) {
		return "Inf"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	if size := math.Abs(rounded); size == 0 {
		return "0"
	} else if size >= 1e-4 && size < 1e12 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}

// Count returns "1 row", "2 rows" and so on.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// List quotes the first few names and joins the last two with a word.
func List(names []string, word string) string {
	const most = 10
	quoted := make([]string, 0, most+1)
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, strconv.Itoa(len(names)-most)+" more")
	}
	if len(quoted) < 2 {
		return strings.Join(quoted, "")
	}
	return strings.Join(quoted[:len(quoted)-1], ", ") + " " + word + " " + quoted[len(quoted)-1]
}

// Nearest returns the candidate that takes the fewest edits to become name,
// preferring one that name begins.
func Nearest(name string, candidates []string) string {
	name = strings.ToLower(name[:min(len(name), 60)])
	best, least := "", math.MaxInt
	for _, candidate := range candidates {
		distance := edits(name, candidate)
		if len(name) > 2 && strings.Contains(candidate, name) {
			distance = min(distance, 2)
		}
		if distance < least {
			best, least = candidate, distance
		}
	}
	return best
}

// edits returns the Levenshtein distance.
func edits(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
