package session

import (
	"context"
	"errors"
	"io"
	"sync/atomic"

	"github.com/unapple/unapple/convert"
)

type reading struct {
	entryID
	// Limit is the most bytes to read. Zero means all, and then checksums are verified.
	Limit int64 `json:"limit"`
}

// read writes out a file's content.
func (s *Session) read(call Call, r reading) (nothing, error) {
	a, name, err := s.find(r.entryID)
	if err != nil {
		return nothing{}, err
	}
	file, err := a.tree.Open(name)
	if err != nil {
		return nothing{}, err
	}
	content := watchContent(call).counted(file)
	if r.Limit > 0 {
		content = io.LimitReader(content, r.Limit)
	}
	_, err = io.Copy(call.Out, content)
	return nothing{}, errors.Join(err, file.Close())
}

// A meter counts the content that a call reads from open archives. Their files would
// not stop with the call by themselves.
type meter struct {
	ctx  context.Context
	done atomic.Int64
}

// watchContent makes a call's progress the content that it has read. The page knows the total.
func watchContent(call Call) *meter {
	m := &meter{ctx: call.Context}
	call.Watch(func() (done, total int64) { return m.done.Load(), 0 })
	return m
}

func (m *meter) counted(r io.Reader) io.Reader { return countedReader{m, r} }

// body returns a body that is counted as it is read.
func (m *meter) body(stored *convert.Stored) *convert.Stored {
	return &convert.Stored{Open: func() (io.ReadCloser, error) {
		r, err := stored.Open()
		if err != nil {
			return nil, err
		}
		return struct {
			io.Reader
			io.Closer
		}{m.counted(r), r}, nil
	}}
}

type countedReader struct {
	meter *meter
	r     io.Reader
}

func (c countedReader) Read(p []byte) (int, error) {
	if err := c.meter.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := c.r.Read(p)
	c.meter.done.Add(int64(n))
	return n, err
}
