package engine

import (
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/store"
)

// formatVersion rises when an older release would misread what this one saves.
const formatVersion = 2

// MarshalBinary returns the saved form of the model: an Arrow IPC file with a
// format version and a checksum.
func (m *Model) MarshalBinary() ([]byte, error) {
	return store.Encode("model", formatVersion, &m.state)
}

// ParseModel reads the bytes of a model that this or an earlier release saved.
func ParseModel(data []byte) (*Model, error) {
	m := &Model{}
	if _, err := store.Decode(data, "model", formatVersion, &m.state); err != nil {
		return nil, err
	}
	if !m.state.consistent() {
		return nil, fault.Format("the saved model is corrupted: its parts do not fit together")
	}
	return m, nil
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
	return store.Encode("moments", formatVersion, &m.reading)
}

// ParseMoments reads the bytes of moments that this or an earlier release saved.
func ParseMoments(data []byte) (*Moments, error) {
	m := &Moments{}
	if _, err := store.Decode(data, "moments", formatVersion, &m.reading); err != nil {
		return nil, err
	}
	if !m.reading.consistent() {
		return nil, fault.Format("the saved moments are corrupted: their parts do not fit together")
	}
	return m, nil
}
