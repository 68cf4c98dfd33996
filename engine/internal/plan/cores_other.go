//go:build !linux

package plan

import "runtime"

func usableCores() int { return runtime.GOMAXPROCS(0) }
