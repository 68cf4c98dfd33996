package engine

import (
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
)

// The options of each call. Package option documents their fields, and docs/requests.md
// and docs/options.md their values. Every zero field means its default.
type (
	// Options describes a fit.
	Options = option.Options
	// Run says how a call runs. It never changes the result.
	Run = option.Run
	// Data describes the rows of a fit.
	Data = option.Data
	// Inputs names the columns that a prediction needs.
	Inputs = option.Inputs
	// Curve says where one predictor's history is.
	Curve = option.Curve
	// Span is a length of time: a number, or a duration such as "30 days".
	Span = option.Span
	// Order is the order of autoregressive errors, from 0 to 24, or AutoOrder.
	Order = option.Order
	// PredictOptions describes a prediction. Columns default to those of the fit.
	PredictOptions = option.PredictOptions
	// TableOptions describes a table.
	TableOptions = option.TableOptions
	// FigureOptions describes a figure.
	FigureOptions = option.FigureOptions
	// SmoothOptions describes curves to smooth.
	SmoothOptions = option.SmoothOptions
)

// AutoOrder picks the order from 0 to 6 by BIC.
const AutoOrder = option.AutoOrder

// UsableThreads returns the default number of threads: the cores that this
// thread may run on, at most OMP_NUM_THREADS, and at most two under R CMD check.
func UsableThreads(getenv func(string) string) int { return plan.UsableThreads(getenv) }
