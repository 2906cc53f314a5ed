package tarfile

import (
	"errors"
	"io"
	"sync"

	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A replay gets at a file that has gone by. That is needed only when a filter
// dropped it and a hard link to it is kept, which is too rare to pay for in
// advance: a compressed tar is decoded again, as far as needed, into a spool.
type replay struct {
	from *format.Input

	mu    sync.Mutex
	again *format.Input
	spool spool.Spool
}

func (r *replay) open(where byteio.Range) (io.ReadCloser, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.again == nil {
		var err error
		if r.again, err = r.from.Replay(); err != nil {
			return nil, err
		}
	}
	if missing := where.Offset + where.Size - r.spool.Size(); missing > 0 {
		if _, err := r.spool.Add(io.LimitReader(r.again, missing)); err != nil {
			return nil, err
		}
	}
	return io.NopCloser(io.NewSectionReader(&r.spool, where.Offset, where.Size)), nil
}

func (r *replay) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.again == nil {
		return nil
	}
	return errors.Join(r.again.Close(), r.spool.Close())
}
