package checks

import (
	"context"
	"strings"
	"unicode"

	"lagcut/engine/internal/text"
)

// strayLabels warns of a rare label of a group that is a common one spelt another way. Its
// rows would form a series of their own, and leave gaps in the true one.
func strayLabels(_ context.Context, s *Subject) error {
	const rare = 10 // times fewer rows
	ordered := s.Rows.Reader.Ordered
	if ordered == nil || s.Layout.Group == "" {
		return nil
	}
	own := ordered.Batch.Column(s.Layout.Group)
	counts, commonest := make([]int, len(own.Levels)), map[string]int{}
	for _, code := range own.Codes {
		if code >= 0 {
			counts[code]++
		}
	}
	for code, level := range own.Levels {
		if best, seen := commonest[spelling(level)]; !seen || counts[code] > counts[best] {
			commonest[spelling(level)] = code
		}
	}
	for code, level := range own.Levels {
		best := commonest[spelling(level)]
		if counts[code] > 0 && rare*counts[code] <= counts[best] && strings.TrimSpace(level) != strings.TrimSpace(own.Levels[best]) {
			s.warn("groups", "group column %s has %s in %s beside %s in %d, and they count as separate series; if they are one, spell them alike",
				text.Quote(s.Layout.Group), text.Quote(level), text.Count(counts[code], "row"), text.Quote(own.Levels[best]), counts[best])
			break
		}
	}
	return nil
}

// spelling drops what typing and encoding change in a label: case, marks at its ends, and
// how an accent is written.
func spelling(label string) string {
	const accented, latinEnd = '?', 0x250
	var letters []rune
	for _, r := range strings.ToLower(strings.Trim(label, " \t\u00a0.,;")) {
		switch {
		case unicode.Is(unicode.Mn, r) && len(letters) > 0 && letters[len(letters)-1] < latinEnd:
			letters[len(letters)-1] = accented
		case r > unicode.MaxASCII && r < latinEnd:
			letters = append(letters, accented)
		default:
			letters = append(letters, r)
		}
	}
	return string(letters)
}
