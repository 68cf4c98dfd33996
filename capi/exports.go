package main

// #include "call.h"
import "C"

import (
	"lagcut/engine"
	"lagcut/engine/frame"
)

// Each function here is the Go half of its namesake in entry.c.

// lagcutGoAwaitInit does nothing, but like any export only after init has run.
//
//export lagcutGoAwaitInit
func lagcutGoAwaitInit(_ *C.struct_LagcutCall) C.int { return C.LAGCUT_OK }

//export lagcutGoFit
func lagcutGoFit(arguments *C.struct_LagcutCall) C.int {
	return answerBytes(arguments, "model", func(c *call) ([]byte, error) {
		var options engine.Options
		if c.options(&options, &options.Run); c.err != nil {
			return nil, c.err
		}
		return encodeModel(engine.Fit(c.ctx, c.data, options))
	})
}

//export lagcutGoPredict
func lagcutGoPredict(arguments *C.struct_LagcutCall) C.int {
	return answerTable(arguments, func(c *call) (*frame.Batch, error) {
		var options engine.PredictOptions
		model := decode(c, "model", arguments.first, parseModel)
		if c.options(&options, &options.Run); c.err != nil {
			return nil, c.err
		}
		return model.Predict(c.ctx, c.data, options)
	})
}

//export lagcutGoTable
func lagcutGoTable(arguments *C.struct_LagcutCall) C.int {
	return answerTable(arguments, func(c *call) (*frame.Batch, error) {
		var options engine.TableOptions
		model, name := decode(c, "model", arguments.first, parseModel), c.text("name")
		if c.options(&options, &options.Run); c.err != nil {
			return nil, c.err
		}
		return model.Table(c.ctx, name, options)
	})
}

//export lagcutGoFigure
func lagcutGoFigure(arguments *C.struct_LagcutCall) C.int {
	return answerTable(arguments, func(c *call) (*frame.Batch, error) {
		var options engine.FigureOptions
		model, kind := decode(c, "model", arguments.first, parseModel), c.text("kind")
		switch c.options(&options, &options.Run); {
		case c.err != nil:
			return nil, c.err
		case arguments.data == nil:
			return model.Figure(c.ctx, kind, nil, options)
		}
		return model.Figure(c.ctx, kind, c.data, options)
	})
}

//export lagcutGoSummary
func lagcutGoSummary(arguments *C.struct_LagcutCall) C.int {
	return answerBytes(arguments, "text", func(c *call) ([]byte, error) {
		model := decode(c, "model", arguments.first, parseModel)
		if c.err != nil {
			return nil, c.err
		}
		summary, err := model.Summary(c.ctx)
		return []byte(summary), err
	})
}

//export lagcutGoSave
func lagcutGoSave(arguments *C.struct_LagcutCall) C.int {
	return serve(arguments, func(c *call) error {
		model, path := decode(c, "model", arguments.first, parseModel), c.text("path")
		if c.err != nil {
			return c.err
		}
		return model.Save(path)
	})
}

//export lagcutGoLoad
func lagcutGoLoad(arguments *C.struct_LagcutCall) C.int {
	return answerBytes(arguments, "model", func(c *call) ([]byte, error) {
		path := c.text("path")
		if c.err != nil {
			return nil, c.err
		}
		return encodeModel(engine.Load(path))
	})
}

//export lagcutGoSimulate
func lagcutGoSimulate(arguments *C.struct_LagcutCall) C.int {
	return answerTable(arguments, func(c *call) (*frame.Batch, error) {
		var options engine.SimulateOptions
		if c.options(&options, &options.Run); c.err != nil {
			return nil, c.err
		}
		return engine.Simulate(c.ctx, options)
	})
}

//export lagcutGoExample
func lagcutGoExample(arguments *C.struct_LagcutCall) C.int {
	return answerTable(arguments, func(c *call) (*frame.Batch, error) {
		name := c.text("name")
		if c.err != nil {
			return nil, c.err
		}
		return engine.Example(name)
	})
}

//export lagcutGoSmoothCurves
func lagcutGoSmoothCurves(arguments *C.struct_LagcutCall) C.int {
	return answerTable(arguments, func(c *call) (*frame.Batch, error) {
		var options engine.SmoothOptions
		if c.options(&options, &options.Run); c.err != nil {
			return nil, c.err
		}
		return engine.SmoothCurves(c.ctx, c.data, options)
	})
}

//export lagcutGoHistories
func lagcutGoHistories(arguments *C.struct_LagcutCall) C.int {
	return answerTable(arguments, func(c *call) (*frame.Batch, error) {
		var options engine.HistoriesOptions
		switch c.options(&options, &options.Run); {
		case c.err != nil:
			return nil, c.err
		case arguments.data == nil:
			return nil, isNull("record")
		case arguments.data == arguments.at:
			return nil, inputError("record and at must be two streams, since each is read once")
		}
		return engine.Histories(c.ctx, c.data, c.at, options)
	})
}

//export lagcutGoMoments
func lagcutGoMoments(arguments *C.struct_LagcutCall) C.int {
	return answerBytes(arguments, "moments", func(c *call) ([]byte, error) {
		var options engine.Options
		var current *engine.Model
		if arguments.first != nil {
			current = decode(c, "current_model", arguments.first, parseModel)
		}
		if c.options(&options, &options.Run); c.err != nil {
			return nil, c.err
		}
		return encodeMoments(engine.Accumulate(c.ctx, c.data, options, current))
	})
}

//export lagcutGoMomentsAdd
func lagcutGoMomentsAdd(arguments *C.struct_LagcutCall) C.int {
	return answerBytes(arguments, "sum", func(c *call) ([]byte, error) {
		a, b := decode(c, "a", arguments.first, parseMoments), decode(c, "b", arguments.second, parseMoments)
		if c.err != nil {
			return nil, c.err
		}
		return encodeMoments(a.Add(b))
	})
}

//export lagcutGoMomentsFit
func lagcutGoMomentsFit(arguments *C.struct_LagcutCall) C.int {
	return answerBytes(arguments, "model", func(c *call) ([]byte, error) {
		var options engine.Options
		moments := decode(c, "moments", arguments.first, parseMoments)
		if c.options(&options, &options.Run); c.err != nil {
			return nil, c.err
		}
		return encodeModel(moments.Fit(c.ctx, options))
	})
}
