package codec

import (
	"errors"
	"fmt"
	"io"
)

// patience is how often a library's decoder may go round without getting anywhere.
const patience = 1000

var errStuck = fmt.Errorf("the data is malformed, and its decoder is stuck: %w", io.ErrNoProgress)

// Borrow opens a library's decoder on src, and guards it. A panic becomes an error.
// So does going round with nothing read or written, or asking again and again for
// input that has ended: that error is io.ErrNoProgress. Any error is final.
func Borrow(src io.Reader, open func(io.Reader) (io.Reader, error)) (_ io.Reader, err error) {
	defer Contain(&err)
	b := &borrowed{src: watched{r: src}}
	b.decoder, err = open(&b.src)
	if err != nil {
		return nil, err
	}
	return b, nil
}

// Guard turns a panic of a library's open decoder into an error, and likewise its returning
// nothing again and again. Unlike Borrow it cannot watch what the decoder reads.
func Guard(decoder io.Reader) io.Reader { return &borrowed{decoder: decoder} }

// Contain turns a library's panic on bad input into an error. It must be deferred.
func Contain(err *error) {
	cause := recover()
	if cause == nil {
		return
	}
	if causeErr, ok := cause.(error); ok && errors.Is(causeErr, errStuck) {
		*err = errStuck
		return
	}
	*err = fmt.Errorf("the data is malformed: %v", cause)
}

type borrowed struct {
	src     watched
	decoder io.Reader
	err     error
}

func (b *borrowed) Read(p []byte) (int, error) {
	n := 0
	for idle := 0; n == 0 && len(p) > 0 && b.err == nil; idle++ {
		if idle == patience {
			b.err = errStuck
			break
		}
		before := b.src.taken
		n, b.err = b.readOnce(p)
		if b.src.taken > before {
			idle = 0
		}
	}
	return n, b.err
}

func (b *borrowed) readOnce(p []byte) (n int, err error) {
	defer Contain(&err)
	return b.decoder.Read(p)
}

// A watched reader is a library's input. It counts the reads that bring nothing, to stop a
// decoder that goes on asking after the end.
type watched struct {
	r     io.Reader
	taken int64
	empty int // reads in a row that brought nothing
	one   [1]byte
}

func (w *watched) Read(p []byte) (int, error) {
	n, err := w.r.Read(p)
	w.note(n)
	return n, err
}

// ReadByte keeps a library from adding a buffer, which would read past its stream.
func (w *watched) ReadByte() (byte, error) {
	bytes, ok := w.r.(io.ByteReader)
	if !ok {
		_, err := io.ReadFull(w, w.one[:])
		return w.one[0], err
	}
	b, err := bytes.ReadByte()
	if err != nil {
		w.note(0)
		return 0, err
	}
	w.note(1)
	return b, nil
}

func (w *watched) note(n int) {
	w.taken += int64(n)
	w.empty++
	if n > 0 {
		w.empty = 0
	}
	if w.empty > patience {
		panic(errStuck) // the only way out of a loop that ignores errors
	}
}
