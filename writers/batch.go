package writers

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
)

const (
	// smallFile is the largest that is handled whole in memory, as part of a batch.
	smallFile = 512 << 10
	// A batch holds no more than these, unless it has only one entry.
	batchBytes   = 256 << 10
	batchEntries = 64
	// headerRoom is what an entry usually takes in an archive beside its names.
	headerRoom = 2 << 10

	copyBuffer = 256 << 10
)

// A batcher is what the three sinks share. It groups small entries, which would
// not be worth a task each, and runs the groups in parallel and in order.
type batcher struct {
	job   *convert.Job
	queue *parallel.Queue
	jobs  int
	// process is a parallel.Task for one batch.
	process func(b *batch, turn func() error) error
	current *batch

	// held has one file at a time that cannot be passed on as it comes.
	held spool.Spool
}

type batch struct {
	items []item
	size  int64  // of content, attributes and headers
	data  []byte // holds the content of the streamed files
}

type item struct {
	*convert.Entry
	content []byte // if the body was a stream, and has been read
}

func (b *batcher) join(job *convert.Job) {
	b.job, b.queue = job, parallel.NewQueue(job.Context(), b.jobs)
}

func isLarge(e *convert.Entry) bool {
	return e.Type == convert.TypeFile && (e.Size > smallFile || e.Size == convert.UnknownSize)
}

// add takes an entry that is not large.
func (b *batcher) add(e *convert.Entry) error {
	size := e.Size + e.XattrSize() + int64(len(e.Path)+len(e.Link)) + headerRoom
	if c := b.current; c != nil && (c.size+size > batchBytes || len(c.items) == batchEntries) {
		if err := b.send(); err != nil {
			return err
		}
	}
	if b.current == nil {
		b.current = &batch{items: make([]item, 0, batchEntries)}
	}
	c, it := b.current, item{Entry: e}
	if e.Type == convert.TypeFile && e.Independent() == nil {
		if c.data == nil {
			c.data = parallel.Buffer(int(max(batchBytes, e.Size)))[:0]
		}
		it.content = c.data[len(c.data) : len(c.data)+int(e.Size)]
		if err := readWhole(e.Body, it.content); err != nil {
			return err
		}
		c.data = c.data[:len(c.data)+int(e.Size)]
	}
	c.items, c.size = append(c.items, it), c.size+size
	return nil
}

// send starts on the current batch.
func (b *batcher) send() error {
	c := b.current
	if b.current = nil; c == nil {
		return nil
	}
	return b.queue.Go(int64(cap(c.data))+max(c.size, batchBytes), func(turn func() error) error {
		defer parallel.Recycle(c.data)
		return b.process(c, turn)
	})
}

// start runs a task of its own, after the entries so far.
func (b *batcher) start(cost int64, task parallel.Task) error {
	if err := b.send(); err != nil {
		return err
	}
	return b.queue.Go(cost, task)
}

// wait returns when every entry so far has been processed.
func (b *batcher) wait() error {
	sendErr := b.send()
	return cmp.Or(b.queue.Wait(), sendErr, context.Cause(b.job.Context()))
}

// hold copies e's content aside, which gives it a size and frees the source to
// move on. It is valid until the next hold.
func (b *batcher) hold(e *convert.Entry) error {
	b.held.Reset()
	content, err := b.held.Add(e.Body)
	e.Size, e.Body = content.Size(), content
	return err
}

// output returns a buffer for what the batch becomes.
func (b *batch) output() []byte { return parallel.Buffer(int(max(b.size, batchBytes))) }

// read returns a small file's content, in buf if it has to be read.
func (it item) read(buf []byte) ([]byte, error) {
	if it.content != nil {
		return it.content, nil
	}
	buf = buf[:it.Size]
	return buf, withBody(it.Entry, func(r io.Reader) error { return readWhole(r, buf) })
}

// withBody opens an independent body for use, and passes any other as it is.
func withBody(e *convert.Entry, use func(io.Reader) error) error {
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

// readWhole fills p and reads on to the end of r, which is where a checksum fails.
// No writer passes on the last bytes of a file before that.
func readWhole(r io.Reader, p []byte) error {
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

// A chunker reads content of a known size in pieces.
type chunker struct {
	r    io.Reader
	rest int64
}

// next fills buf, or the part of it that the content has left.
func (c *chunker) next(buf []byte) ([]byte, error) {
	buf = buf[:min(int64(len(buf)), c.rest)]
	if c.rest -= int64(len(buf)); c.rest == 0 {
		return buf, readWhole(c.r, buf)
	}
	return buf, readPart(c.r, buf)
}

// copyTo writes the rest.
func (c *chunker) copyTo(w io.Writer) error {
	buf := parallel.Buffer(copyBuffer)
	defer parallel.Recycle(buf)
	for c.rest > 0 {
		p, err := c.next(buf)
		if err == nil {
			_, err = w.Write(p)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func copyContent(w io.Writer, r io.Reader, size int64) error { return (&chunker{r, size}).copyTo(w) }
