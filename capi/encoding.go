package main

import (
	"bytes"
	"sync/atomic"

	"lagcut/engine"
)

const (
	maxEncodedSize = 1<<32 - 1
	maxCachedSize  = 16 << 20
)

type encodedModel struct {
	encoded []byte
	model   *engine.Model
}

// lastModel spares a parse when a fit is followed by calls on its bytes, as it
// is in every wrapper.
var lastModel atomic.Pointer[encodedModel]

func remember(encoded []byte, model *engine.Model) {
	if len(encoded) <= maxCachedSize {
		lastModel.Store(&encodedModel{encoded, model})
	}
}

// encodeModel takes the results of a call that returns a model.
func encodeModel(model *engine.Model, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	encoded, err := model.MarshalBinary()
	if err == nil {
		remember(encoded, model)
	}
	return encoded, err
}

func parseModel(borrowed []byte) (*engine.Model, error) {
	if last := lastModel.Load(); last != nil && bytes.Equal(last.encoded, borrowed) {
		return last.model, nil
	}
	encoded := bytes.Clone(borrowed)
	model, err := engine.ParseModel(encoded)
	if err == nil {
		remember(encoded, model)
	}
	return model, err
}

// encodeMoments takes the results of a call that returns moments.
func encodeMoments(moments *engine.Moments, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	return moments.MarshalBinary()
}

func parseMoments(borrowed []byte) (*engine.Moments, error) {
	return engine.ParseMoments(bytes.Clone(borrowed))
}
