// Package lists holds functions on slices that the standard library lacks.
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

// FirstGiven returns the first list that is not nil.
func FirstGiven[T any](lists ...[]T) []T {
	for _, list := range lists {
		if list != nil {
			return list
		}
	}
	return nil
}
