package text

import (
	"math"
	"strconv"
)

// decimals returns how many keep two digits of an uncertainty. It is negative for hundreds and more.
func decimals(uncertainty float64) int { return 1 - int(math.Floor(math.Log10(uncertainty*(1+1e-9)))) }

func usable(uncertainty float64) bool { return uncertainty > 1e-300 && uncertainty < 1e300 }

// Round rounds a value to the second digit of its uncertainty, if it has one.
func Round(x, uncertainty float64) float64 {
	if !usable(uncertainty) || math.Abs(x) > 1e15*uncertainty {
		return x
	}
	unit := math.Pow10(-decimals(uncertainty))
	return math.Round(x/unit) * unit
}

// RoundLag rounds a lag to two digits of its interval's width, and at most to whole units: rounding
// to tens would take an early lag to 0 and a late one past the window.
func RoundLag(lag, width float64) float64 { return Round(lag, min(width, 10)) }

// Within formats a value to the second digit of its uncertainty, and to at most seven digits.
// An exact zero stays "0".
func Within(x, uncertainty float64) string {
	if !usable(uncertainty) {
		return Digits(x, 4)
	}
	if places := decimals(uncertainty); x != 0 && places > 0 && places <= 7 && math.Abs(x) < 1e6*uncertainty {
		return strconv.FormatFloat(Round(x, uncertainty)+0, 'f', places, 64) // adding zero drops the sign of a zero
	}
	return Digits(Round(x, uncertainty), 7)
}

// Interval formats an estimate with its 95% interval, to the second digit of their uncertainty.
func Interval(estimate, lower, upper, uncertainty float64) string {
	return Within(estimate, uncertainty) + " (95% interval " + Within(lower, uncertainty) + " to " + Within(upper, uncertainty) + ")"
}
