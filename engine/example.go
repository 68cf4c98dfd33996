package engine

import (
	"lagcut/engine/frame"
	"lagcut/engine/internal/example"
)

// Example returns a simulated table with known effects: "river", "city", "shops", "chicks" or "cohort".
// It is the same at every call, on every processor.
func Example(name string) (*frame.Batch, error) { return example.Table(name) }
