package xar

import (
	"io"

	"github.com/unapple/unapple/convert/parallel"
)

// A loader yields the drafts of an archive's members in order, and makes the next
// batch of them on another core meanwhile.
type loader struct {
	archive *archive
	queue   *parallel.Queue

	loaded       int // members that are in a batch, or have been
	batch, ahead []draft
	taken        int // from batch
}

// next returns io.EOF after the last. The result is valid until the next call.
func (l *loader) next() (*draft, error) {
	for l.taken == len(l.batch) {
		if err := l.queue.Wait(); err != nil {
			return nil, err
		}
		if len(l.ahead) == 0 && l.loaded == l.archive.files.count {
			return nil, io.EOF
		}
		l.batch, l.ahead = l.ahead, l.batch[:0]
		l.taken = 0
		if err := l.loadAhead(); err != nil {
			return nil, err
		}
	}
	l.taken++
	return &l.batch[l.taken-1], nil
}

func (l *loader) loadAhead() error {
	const batchBytes, perDraft = 512 << 10, 768
	files := &l.archive.files
	first := l.loaded
	var size int64
	for l.loaded < files.count && size < batchBytes {
		l.ahead = append(l.ahead, draft{})
		size += perDraft + int64(files.at(l.loaded).size)
		l.loaded++
	}
	drafts := l.ahead
	return l.queue.Go(size, func(func() error) (err error) {
		for i := range drafts {
			if drafts[i], err = l.archive.draft(first + i); err != nil {
				return err
			}
		}
		return nil
	})
}

// Close waits for the batch that is being made, which nobody wants any more.
func (l *loader) Close() error {
	_ = l.queue.Wait()
	return l.archive.records.Close()
}
