// Package fault holds the errors that callers of the engine tell apart.
package fault

import "fmt"

// InputError reports data or an option that breaks a rule. Its message names
// the argument, the rule and the value, and counts rows from 1.
type InputError struct{ Message string }

func (e *InputError) Error() string { return e.Message }

// Input returns an *InputError with a formatted message.
func Input(format string, args ...any) error {
	return &InputError{fmt.Sprintf(format, args...)}
}

// FormatError reports saved bytes that are truncated, corrupted, of another
// kind, or written by a newer release.
type FormatError struct{ Message string }

func (e *FormatError) Error() string { return e.Message }

// Format returns a *FormatError with a formatted message.
func Format(format string, args ...any) error {
	return &FormatError{fmt.Sprintf(format, args...)}
}
