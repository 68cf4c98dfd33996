package checks

import (
	"context"
	"maps"
	"slices"
	"strings"
	"unicode"

	"lagcut/engine/internal/text"
)

// strayLabels warns of a rare label of a group that is a common one spelt another way. Its
// rows would form a series of their own, and leave gaps in the true one.
func strayLabels(_ context.Context, s *Subject) error {
	const rare = 10 // times fewer rows
	if s.Rows.Data.Extent == nil {
		return nil
	}
	counts, commonest, groups := map[string]int{}, map[string]string{}, s.Rows.Data.Extent.Groups
	for i, label := range groups.Labels {
		counts[label] += groups.Rows[i]
	}
	labels := slices.Sorted(maps.Keys(counts))
	for _, label := range labels {
		if best, seen := commonest[spelling(label)]; !seen || counts[label] > counts[best] {
			commonest[spelling(label)] = label
		}
	}
	for _, label := range labels {
		if best := commonest[spelling(label)]; counts[label] > 0 && rare*counts[label] <= counts[best] {
			s.warn("groups", "group column %s has %s in %s beside %s in %d, and they count as separate series; if they are one, spell them alike",
				text.Quote(s.Layout.Group), text.Quote(label), text.Count(counts[label], "row"), text.Quote(best), counts[best])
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
