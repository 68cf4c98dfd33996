//go:build !unix

package kernel

func guarded[T Float](n int) []T { return make([]T, n) }
