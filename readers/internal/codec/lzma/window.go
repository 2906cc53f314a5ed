package lzma

import (
	"fmt"
	"math"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/codec/internal/lz"
)

const (
	minDictionary = 4 << 10
	// spill is how many bytes past its end a match may overwrite, as it is copied 16 at a time.
	spill = 2 * lz.Stride

	growth      = 8        // how many times larger each of a ring's buffers is than the last
	firstBuffer = 32 << 10 // the least that one starts with, unless it needs less in all
	stepSize    = 256 << 10
)

// A window is the output, which is also the dictionary. It is either the caller's
// buffer, or a ring that grows with the content and wraps once it has its full size.
type window struct {
	buf  []byte
	pos  int    // where the next byte goes
	lap  int    // len(buf) if buf[pos:] holds the bytes that came before buf[0], or 0
	far  uint32 // the longest distance, less one
	last byte   // the one before buf[0], or 0
	ring int    // the ring's full size, or 0 for the caller's buffer
}

func fixedWindow(dst []byte, dictionary uint32) window {
	return window{buf: dst, far: max(dictionary, minDictionary) - 1}
}

// ringWindow returns a window for size bytes of content, or any number if size is
// negative.
func ringWindow(dictionary uint32, size int64) (window, error) {
	reach := int64(dictionary)
	if size >= 0 {
		reach = min(reach, size)
	}
	if err := limit.WindowSize.Check(reach); err != nil {
		return window{}, fmt.Errorf("its dictionary is %w", err)
	}
	reach = min(max(reach, minDictionary), math.MaxInt-2*spill)
	// What a match overwrites past its end must not be the oldest bytes. Wrapping must
	// keep the low bits of the position, which select contexts.
	ring := (reach + spill + maxPositions) &^ (maxPositions - 1)
	return window{far: uint32(reach - 1), ring: int(ring)}, nil
}

// room makes room for output, and returns the position at which a step should end.
// What earlier steps wrote may be moved or overwritten from now on.
func (w *window) room(wanted int64) (end int, err error) {
	switch {
	case w.pos < len(w.buf):
	case w.ring == 0:
		return 0, lz.ErrTooLong
	case len(w.buf) < w.ring:
		w.grow()
	default:
		w.last = w.buf[w.pos-1]
		w.lap = w.pos
		w.pos = 0
	}
	return w.pos + min(len(w.buf)-w.pos, int(min(wanted, stepSize))), nil
}

// grow counts its sizes down from the full one, so that the buffer which it leaves
// behind is always a small part of the new one.
func (w *window) grow() {
	size := w.ring
	for size/growth > max(len(w.buf), firstBuffer) {
		size /= growth
	}
	old := w.buf
	if isPooled(size) {
		w.buf = parallel.Buffer(size)
	} else {
		w.buf = make([]byte, size)
	}
	copy(w.buf, old)
	recycle(old)
}

// isPooled leaves out buffers that are too large to round up, or to keep.
func isPooled(size int) bool { return size <= 16<<20 }

func recycle(buf []byte) {
	if isPooled(len(buf)) {
		parallel.Recycle(buf)
	}
}

func (w *window) release() {
	if w.ring > 0 {
		recycle(w.buf)
	}
	*w = window{}
}

// forget empties the dictionary.
func (w *window) forget() {
	if w.ring == 0 {
		w.buf = w.buf[w.pos:]
	}
	w.pos = 0
	w.lap = 0
	w.last = 0
}

// reaches reports whether the dictionary holds a byte that is dist+1 back.
func (w *window) reaches(dist uint32) bool {
	return dist <= w.far && (w.lap > 0 || uint(dist) < uint(w.pos))
}

// repeat appends n bytes, for which there is room, from dist back.
func (w *window) repeat(dist, n int) {
	if dist > w.pos {
		older := w.buf[w.lap-(dist-w.pos):]
		copied := copy(w.buf[w.pos:w.pos+n], older)
		w.pos += copied
		n -= copied
	}
	if n > 0 {
		lz.Copy(w.buf, w.pos, dist, n)
		w.pos += n
	}
}
