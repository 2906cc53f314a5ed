// Package batch is what the three sinks share: small entries in groups that run in
// parallel and in order, and content read to its checksum.
package batch

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
)

const (
	// smallFile is the largest that is handled whole in memory, as part of a batch.
	SmallFile = 512 << 10
	// A batch holds no more than these, unless it has only one entry.
	batchBytes   = 256 << 10
	batchEntries = 64
	// headerRoom is what an entry usually takes in an archive beside its names.
	headerRoom = 2 << 10

	CopyBuffer = 256 << 10
)

// A Batcher is what the three sinks share. It groups small entries, which would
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

type Batch struct {
	Items []Item
	size  int64  // of content, attributes and headers
	data  []byte // holds the content of the streamed files
}

type Item struct {
	*convert.Entry
	Content []byte // if the body was a stream, and has been read
}

func (b *Batcher) Join(job *convert.Job) {
	b.Job, b.queue = job, parallel.NewQueue(job.Context(), b.Jobs)
}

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
	c.Items, c.size = append(c.Items, it), c.size+size
	return nil
}

// send starts on the current batch.
func (b *Batcher) send() error {
	c := b.current
	if b.current = nil; c == nil {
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
	return cmp.Or(b.queue.Wait(), sendErr, context.Cause(b.Job.Context()))
}

// Hold copies e's content aside, which gives it a size and frees the source to
// move on. It is valid until the next hold.
func (b *Batcher) Hold(e *convert.Entry) error {
	b.Held.Reset()
	content, err := b.Held.Add(e.Body)
	e.Size, e.Body = content.Size(), content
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

// WithBody opens an independent body for use, and passes any other as it is.
func WithBody(e *convert.Entry, use func(io.Reader) error) error {
	stored := e.Independent()
	if stored == nil {
		return use(e.Body)
	}
	r, err := stored.Open()
	if err != nil {
		return err
	}
	return errors.Join(use(r), r.Close())
}

// ReadWhole fills p and reads on to the end of r, which is where a checksum fails.
// No writer passes on the last bytes of a file before that.
func ReadWhole(r io.Reader, p []byte) error {
	if err := readPart(r, p); err != nil || r == nil {
		return err
	}
	var extra [1]byte
	for {
		if n, err := r.Read(extra[:]); n > 0 {
			return errors.New("a file is longer than its size")
		} else if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// readPart is io.ReadFull, but keeps an error that comes with the last bytes.
func readPart(r io.Reader, p []byte) error {
	for len(p) > 0 {
		n, err := r.Read(p)
		switch p = p[n:]; {
		case err == io.EOF && len(p) > 0:
			return io.ErrUnexpectedEOF
		case err != nil && err != io.EOF:
			return err
		}
	}
	return nil
}

// A Chunker reads content of a known size in pieces.
type Chunker struct {
	R    io.Reader
	Rest int64
}

// Next fills buf, or the part of it that the content has left.
func (c *Chunker) Next(buf []byte) ([]byte, error) {
	buf = buf[:min(int64(len(buf)), c.Rest)]
	if c.Rest -= int64(len(buf)); c.Rest == 0 {
		return buf, ReadWhole(c.R, buf)
	}
	return buf, readPart(c.R, buf)
}

// copyTo writes the rest.
func (c *Chunker) copyTo(w io.Writer) error {
	buf := parallel.Buffer(CopyBuffer)
	defer parallel.Recycle(buf)
	for c.Rest > 0 {
		p, err := c.Next(buf)
		if err == nil {
			_, err = w.Write(p)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func Copy(w io.Writer, r io.Reader, size int64) error { return (&Chunker{r, size}).copyTo(w) }

// TimeOf returns the time that an archive gives e.
func TimeOf(e *convert.Entry) time.Time {
	if e.ModTime.IsZero() {
		return convert.DefaultTime()
	}
	return e.ModTime.UTC()
}

// Drop forgets the entries that have not been sent.
func (b *Batcher) Drop() { b.current = nil }
