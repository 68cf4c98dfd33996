package engine

import (
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/store"
)

// MarshalBinary returns the saved form of the model: an Arrow IPC file with a
// format version and a checksum.
func (m *Model) MarshalBinary() ([]byte, error) {
	return model.Encode(&m.state)
}

// ParseModel reads the bytes of a model that this or an earlier release saved.
func ParseModel(data []byte) (*Model, error) {
	return wrap(model.Decode(data))
}

// Save writes the model to a file, atomically.
func (m *Model) Save(path string) error {
	data, err := m.MarshalBinary()
	if err != nil {
		return err
	}
	return store.WriteFile(path, data)
}

// Load reads a model from a file.
func Load(path string) (*Model, error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return ParseModel(data)
}

// MarshalBinary returns the saved form of the moments.
func (m *Moments) MarshalBinary() ([]byte, error) {
	return model.EncodeMoments(&m.reading)
}

// ParseMoments reads the bytes of moments that this or an earlier release saved.
func ParseMoments(data []byte) (*Moments, error) {
	return wrapMoments(model.DecodeMoments(data))
}
