package text

import "fmt"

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
