package checks

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/text"
)

// Probability writes a probability for a reader.
func Probability(p float64) string {
	switch {
	case p > 0.999:
		return "> 0.999"
	case p < 0.001:
		return "< 0.001"
	}
	return fmt.Sprintf("%.3f", p)
}

// WithUnit writes a lag with its unit.
func WithUnit(lag float64, c *layout.Curve) string {
	if c.Unit == "" {
		return text.Digits(lag, 5)
	}
	unit := c.Unit
	if name, rest, _ := strings.Cut(unit, " "); math.Abs(lag) == 1 && slices.Contains(plurals, name) {
		unit = strings.TrimSpace(strings.TrimSuffix(name, "s") + " " + rest)
	}
	return text.Digits(lag, 5) + " " + text.Plain(unit)
}

// plurals are the units that a clock gives.
var plurals = strings.Fields("steps units seconds minutes hours days weekdays weeks months quarters years")
