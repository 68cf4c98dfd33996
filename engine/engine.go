// Package engine estimates the effect of a predictor's history on a response,
// and the cutoff after which that effect is zero, by the nested group bridge of
// Guan, Lin and Cao.
//
// Data flows one way, through the stages under internal: plan → rows → solve →
// estimate → checks → model → report. docs/requests.md describes the options and the tables.
package engine

import (
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/request"
)

// Version is the release of lagcut.
const Version = "0.3.0"

// FormatError reports saved bytes that this release cannot read.
type FormatError = fault.FormatError

// ParseOptions reads a JSON object into a pointer to one of the options types.
// An unknown name is an error that suggests the nearest.
func ParseOptions(json []byte, into any) error { return request.Decode(json, into) }

// InputError reports data or an option that breaks a rule.
type InputError = fault.InputError
