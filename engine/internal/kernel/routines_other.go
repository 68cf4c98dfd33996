//go:build purego || !(amd64 || arm64)

package kernel

func accelerated(routines) []routines { return nil }
