package sidecar

import (
	"bytes"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/meta"
)

const (
	windowEntries = 256
	windowBytes   = 2 << 20
)

// A window is a queue of entries that can still take attributes. What it holds
// depends on sizes alone, and never on how the bytes arrive.
type window struct {
	queue []held
	size  int64
	// blocked means that the last entry's body is a stream, which must be read
	// before the source goes on.
	blocked bool
	// ring holds the content in the queue, and that of the entry last popped until
	// the next push. It is written at next.
	ring []byte
	next int
}

type held struct {
	*convert.Entry
	name    string
	content int64 // bytes in the ring
	size    int64
}

func (w *window) isEmpty() bool { return len(w.queue) == 0 }

// isFull lets the last file, however large, see the entry after it.
func (w *window) isFull() bool {
	return w.blocked || len(w.queue) > windowEntries || len(w.queue) > 1 && w.size > windowBytes
}

func (w *window) push(name string, e *convert.Entry) {
	h := held{Entry: e, name: name}
	if e.Body != nil && e.Independent() == nil {
		w.blocked = !e.XattrsFollow || e.Size >= meta.MaxHeldFile || !w.readContent(&h)
	}
	h.size = h.content + e.XattrSize()
	w.queue = append(w.queue, h)
	w.size += h.size
}

// readContent moves the body into memory, and reports whether it all went.
func (w *window) readContent(h *held) bool {
	if w.ring == nil {
		// The most that isFull allows is two of the largest files.
		w.ring = parallel.Buffer(2 * meta.MaxHeldFile)
	}
	most := int(h.Size) + 1 // to meet the end
	if h.Size == convert.UnknownSize {
		most = meta.MaxHeldFile
	}
	var parts []io.Reader
	var err error
	for err == nil && int(h.content) < most {
		var n int
		free := w.ring[w.next:]
		n, err = byteio.Filling{R: h.Body}.Read(free[:min(len(free), most-int(h.content))])
		parts = append(parts, bytes.NewReader(free[:n]))
		h.content += int64(n)
		w.next = (w.next + n) % len(w.ring)
	}
	if err == io.EOF && h.Size == convert.UnknownSize {
		h.Size = h.content
	}
	unread(h.Entry, io.MultiReader(parts...), err)
	h.XattrsFollow = err == nil
	return err == io.EOF
}

// unread puts r back in front of e's body. err is how the read of its bytes ended.
func unread(e *convert.Entry, r io.Reader, err error) {
	stored, isStored := e.Body.(*convert.Stored)
	switch {
	case err == nil && isStored:
		r = io.MultiReader(r, stored.Stream)
	case err == nil:
		r = io.MultiReader(r, e.Body)
	case err != io.EOF:
		r = io.MultiReader(r, byteio.Failing{Err: err})
	}
	e.Body = r
	if isStored {
		e.Body = stored.WithStream(r)
	}
}

// find returns the last entry of a name, or nil. That is nearly always the last of all,
// so a search costs less than keeping an index.
func (w *window) find(name string) *held {
	for i := len(w.queue) - 1; i >= 0; i-- {
		if h := &w.queue[i]; h.name == name && h.Type != convert.TypeXattrs {
			return h
		}
	}
	return nil
}

// amend adds attributes to an entry, if the window still holds it.
func (w *window) amend(name string, attrs *convert.Entry) bool {
	h := w.find(name)
	if h == nil {
		return false
	}
	merge(h.Entry, attrs)
	size := h.content + h.XattrSize()
	w.size += size - h.size
	h.size = size
	return true
}

func (w *window) pop() *convert.Entry {
	h := w.queue[0]
	w.queue[0] = held{}
	w.queue = w.queue[1:]
	w.size -= h.size
	w.blocked = w.blocked && len(w.queue) > 0
	return h.Entry
}

// Close gives up the ring.
func (w *window) Close() error {
	parallel.Recycle(w.ring)
	w.ring = nil
	return nil
}
