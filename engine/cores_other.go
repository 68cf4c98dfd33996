//go:build !linux

package engine

import "runtime"

func usableCores() int { return runtime.GOMAXPROCS(0) }
