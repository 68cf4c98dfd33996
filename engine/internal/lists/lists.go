// Package lists holds two functions on slices that the standard library lacks.
package lists

import "slices"

// All reports whether every value is ok.
func All[T any](values []T, ok func(T) bool) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return !ok(v) })
}

// Pick returns the values at some positions.
func Pick[T any](values []T, positions []int) []T {
	picked := make([]T, len(positions))
	for i, at := range positions {
		picked[i] = values[at]
	}
	return picked
}
