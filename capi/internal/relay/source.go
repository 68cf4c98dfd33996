package relay

import (
	"context"
	"io"

	"lagcut/capi/internal/arrowc"
	"lagcut/engine/frame"
)

// Stream is the host's Arrow stream. Its methods run on the host's thread.
type Stream interface {
	// Reader reads the schema.
	Reader() (*arrowc.Reader, error)
	// Next returns the next batch, or nil at the end.
	Next() (*arrowc.Array, error)
	// Release releases a batch from Next.
	Release(*arrowc.Array)
}

// Source hands a Stream's batches to the engine, and releases each exactly
// once. It skips empty batches, but yields one if the stream has no rows.
type Source struct {
	stream Stream
	reader *arrowc.Reader
	// A batch is held until the engine has finished with it. It is then spent
	// until the next errand, which saves waking the host's thread for it.
	held    map[*arrowc.Array]struct{}
	spent   []*arrowc.Array
	yielded bool
	ended   bool
}

// NewSource returns a Source that has not touched stream yet.
func NewSource(stream Stream) *Source {
	return &Source{stream: stream, held: map[*arrowc.Array]struct{}{}}
}

// Through returns the frame.Source for the work that r serves.
func (s *Source) Through(ctx context.Context, r *Relay) frame.Source {
	return sourceFunc(func() (*frame.Batch, error) { return s.next(ctx, r) })
}

type sourceFunc func() (*frame.Batch, error)

func (f sourceFunc) Next() (*frame.Batch, error) { return f() }

func (s *Source) next(ctx context.Context, r *Relay) (*frame.Batch, error) {
	for !s.ended {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var array *arrowc.Array
		if err := r.OnHost(func() (err error) { array, err = s.fetch(); return err }); err != nil {
			return nil, err
		}
		if array == nil {
			s.ended = true
			break
		}
		batch, err := s.reader.Read(ctx, array)
		if err != nil {
			return nil, err
		}
		batch.Release = func() { s.spend(array) }
		if batch.Rows > 0 {
			s.yielded = true
			return batch, nil
		}
		batch.Release()
	}
	if s.yielded {
		return nil, io.EOF
	}
	s.yielded = true
	return s.reader.Read(ctx, nil)
}

// fetch runs on the host's thread.
func (s *Source) fetch() (array *arrowc.Array, err error) {
	s.releaseSpent()
	if s.reader == nil {
		if s.reader, err = s.stream.Reader(); err != nil {
			return nil, err
		}
	}
	if array, err = s.stream.Next(); array != nil {
		s.held[array] = struct{}{}
	}
	return array, err
}

func (s *Source) spend(array *arrowc.Array) {
	if _, held := s.held[array]; held {
		delete(s.held, array)
		s.spent = append(s.spent, array)
	}
}

func (s *Source) releaseSpent() {
	for _, array := range s.spent {
		s.stream.Release(array)
	}
	s.spent = s.spent[:0]
}

// Close releases every batch that is left. The host's thread calls it after Run.
func (s *Source) Close() {
	for array := range s.held {
		s.spend(array)
	}
	s.releaseSpent()
}
