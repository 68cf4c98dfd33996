package engine_test

import (
	"go/build"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var stages = []string{"plan", "rows", "solve", "estimate", "checks", "model", "report", "figure", "prepare"}

// stageOf returns the position of the stage that a folder of the engine is or lies in, or −1.
func stageOf(folder string) int {
	name, _, _ := strings.Cut(strings.TrimPrefix(folder, "internal/"), "/")
	return slices.Index(stages, name)
}

// Every other package of the engine is a library, which knows of no stage. The packages below a
// stage are its own, and no other stage's.
func TestAStageImportsOnlyEarlierOnes(t *testing.T) {
	seen := 0
	for _, folder := range slices.Concat(must(filepath.Glob("*")), must(filepath.Glob("*/*")), must(filepath.Glob("*/*/*")), must(filepath.Glob("*/*/*/*"))) {
		p, err := build.ImportDir(folder, 0)
		if err != nil {
			continue
		}
		own := stageOf(folder)
		if own >= 0 && folder == "internal/"+stages[own] {
			seen++
		}
		for _, imported := range p.Imports {
			other := stageOf(strings.TrimPrefix(imported, "lagcut/engine/"))
			private := other >= 0 && other != own && imported != "lagcut/engine/internal/"+stages[other]
			if strings.HasPrefix(imported, "lagcut/") && (other > own || private || imported == "lagcut/engine" || p.Name == "saved") {
				t.Errorf("%s imports %s", folder, imported)
			}
		}
	}
	if seen != len(stages) {
		t.Errorf("found %d of the %d stages", seen, len(stages))
	}
}
