package engine_test

import (
	"go/build"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var stages = []string{"plan", "rows", "solve", "estimate", "checks", "model", "report", "figure"}

// Every other package of the engine is a library, which knows of no stage.
func TestAStageImportsOnlyEarlierOnes(t *testing.T) {
	seen := 0
	for _, file := range slices.Concat(must(filepath.Glob("*")), must(filepath.Glob("internal/*"))) {
		p, err := build.ImportDir(file, 0)
		if err != nil {
			continue
		}
		own := slices.Index(stages, p.Name)
		if own >= 0 {
			seen++
		}
		for _, imported := range p.Imports {
			if strings.HasPrefix(imported, "lagcut/") && (slices.Index(stages, path.Base(imported)) > own || imported == "lagcut/engine" || p.Name == "saved") {
				t.Errorf("%s imports %s", p.Name, imported)
			}
		}
	}
	if seen != len(stages) {
		t.Errorf("found %d of the %d stages", seen, len(stages))
	}
}
