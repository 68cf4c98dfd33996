//go:build !purego

package kernel

import (
	"testing"

	"golang.org/x/sys/cpu"
)

func TestSelfCheckRejectsAWrongKernel(t *testing.T) {
	if verified(multiply) == nil {
		t.Error("rejected the portable kernel")
	}
	if verified(func(p product) { p.n -= Tile; multiply(p) }) != nil {
		t.Error("accepted a kernel that drops its last columns")
	}
}

// Without this, a wrong AVX-512 kernel would pass every test by falling back.
func TestAVX512PassesItsSelfCheck(t *testing.T) {
	if !cpu.X86.HasAVX512F {
		t.Skip("the processor has no AVX-512")
	}
	if active.wide() == nil {
		t.Error("the kernel was rejected")
	}
}
