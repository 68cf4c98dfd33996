package model

import (
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/model/saved"
	"lagcut/engine/internal/store"
)

// Encode returns the saved form of the model.
func Encode(s *Model) ([]byte, error) { return encode[saved.Model]("model", s) }

// Decode reads the bytes of a model that this or an earlier release saved.
func Decode(data []byte) (*Model, error) {
	s := &Model{}
	err := decode[saved.Model](data, "model", s)
	if err == nil && !consistentModel(s) {
		err = fault.Format("the saved model is corrupted: its parts do not fit together")
	}
	return s, err
}

// EncodeMoments returns the saved form of moments.
func EncodeMoments(m *Moments) ([]byte, error) { return encode[saved.Moments]("moments", m) }

// DecodeMoments reads the bytes of moments that this or an earlier release saved.
func DecodeMoments(data []byte) (*Moments, error) {
	m := &Moments{}
	err := decode[saved.Moments](data, "moments", m)
	if err == nil && !consistentMoments(m) {
		err = fault.Format("the saved moments are corrupted: their parts do not fit together")
	}
	return m, err
}

func encode[Form any](kind string, value any) ([]byte, error) {
	var form Form
	saved.Copy(&form, value)
	return store.Encode(kind, saved.Version, &form)
}

func decode[Form any](data []byte, kind string, into any) error {
	var form Form
	_, err := store.Decode(data, kind, saved.Version, &form)
	if err == nil {
		saved.Copy(into, &form)
	}
	return err
}
