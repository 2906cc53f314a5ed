// Package batch is what the three sinks share: small entries in groups that run in
// parallel and in order, and content read to its checksum.
package batch

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
)

const (
	// SmallFile is the largest that is handled whole in memory, as part of a batch.
	SmallFile = 512 << 10
	// A batch holds no more than these, unless it has only one entry.
	batchBytes   = 256 << 10
	batchEntries = 64
	// headerRoom is what an entry usually takes in an archive beside its names.
	headerRoom = 2 << 10

	// CopyBuffer is the piece in which a large file is passed on.
	CopyBuffer = 256 << 10
)

// A Batcher groups small entries, which would
// not be worth a task each, and runs the groups in parallel and in order.
type Batcher struct {
	Job   *convert.Job
	queue *parallel.Queue
	Jobs  int
	// Process is a parallel.Task for one batch.
	Process func(b *Batch, turn func() error) error
	current *Batch

	// Held has one file at a time that cannot be passed on as it comes.
	Held spool.Spool
}

// A Batch is a group of small entries.
type Batch struct {
	Items []Item
	size  int64  // of content, attributes and headers
	data  []byte // holds the content of the streamed files
}

// An Item is an entry of a batch.
type Item struct {
	*convert.Entry
	Content []byte // if the body was a stream, and has been read
}

// Join starts a queue that stops with the job.
func (b *Batcher) Join(job *convert.Job) {
	b.Job, b.queue = job, parallel.NewQueue(job.Context(), b.Jobs)
	b.Held.Host = job
}

// IsLarge reports whether e is a file that does not belong in a batch.
func IsLarge(e *convert.Entry) bool {
	return e.Type == convert.TypeFile && (e.Size > SmallFile || e.Size == convert.UnknownSize)
}

// Add takes an entry that is not large.
func (b *Batcher) Add(e *convert.Entry) error {
	size := e.Size + e.XattrSize() + int64(len(e.Path)+len(e.Link)) + headerRoom
	if c := b.current; c != nil && (c.size+size > batchBytes || len(c.Items) == batchEntries) {
		if err := b.send(); err != nil {
			return err
		}
	}
	if b.current == nil {
		b.current = &Batch{Items: make([]Item, 0, batchEntries)}
	}
	c, it := b.current, Item{Entry: e}
	if e.Type == convert.TypeFile && e.Independent() == nil {
		if c.data == nil {
			c.data = parallel.Buffer(int(max(batchBytes, e.Size)))[:0]
		}
		it.Content = c.data[len(c.data) : len(c.data)+int(e.Size)]
		if err := ReadWhole(e.Body, it.Content); err != nil {
			return err
		}
		c.data = c.data[:len(c.data)+int(e.Size)]
	}
	c.Items = append(c.Items, it)
	c.size += size
	return nil
}

// send starts on the current batch.
func (b *Batcher) send() error {
	c := b.current
	b.current = nil
	if c == nil {
		return nil
	}
	return b.queue.Go(int64(cap(c.data))+max(c.size, batchBytes), func(turn func() error) error {
		defer parallel.Recycle(c.data)
		return b.Process(c, turn)
	})
}

// Start runs a task of its own, after the entries so far.
func (b *Batcher) Start(cost int64, task parallel.Task) error {
	if err := b.send(); err != nil {
		return err
	}
	return b.queue.Go(cost, task)
}

// Wait returns when every entry so far has been processed.
func (b *Batcher) Wait() error {
	sendErr := b.send()
	if err := b.queue.Wait(); err != nil {
		return err
	}
	if sendErr != nil {
		return sendErr
	}
	return context.Cause(b.Job.Context())
}

// Hold gives e a size and frees the source to move on. The content must be read before
// the next call, which reuses its storage.
func (b *Batcher) Hold(e *convert.Entry) error {
	b.Held.Reset()
	err := convert.Keep(e, &b.Held)
	e.Body = Until(b.Job.Context(), e.Body)
	return err
}

// Output returns a buffer for what the batch becomes.
func (b *Batch) Output() []byte { return parallel.Buffer(int(max(b.size, batchBytes))) }

// Read returns a small file's content, in buf if it has to be read.
func (it Item) Read(buf []byte) ([]byte, error) {
	if it.Content != nil {
		return it.Content, nil
	}
	buf = buf[:it.Size]
	return buf, WithBody(it.Entry, func(r io.Reader) error { return ReadWhole(r, buf) })
}

// TimeOf returns the time that an archive gives e.
func TimeOf(e *convert.Entry) time.Time {
	if e.ModTime.IsZero() {
		return convert.DefaultTime()
	}
	return e.ModTime.UTC()
}

// Unsent returns the last entry at path if no task has it yet, or else nil.
func (b *Batcher) Unsent(path string) *convert.Entry {
	if b.current == nil {
		return nil
	}
	for _, it := range slices.Backward(b.current.Items) {
		if it.Path == path {
			return it.Entry
		}
	}
	return nil
}

// Drop forgets the entries that have not been sent.
func (b *Batcher) Drop() { b.current = nil }
