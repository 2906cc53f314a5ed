package udif

import (
	"bytes"
	"container/list"
	"context"
	"errors"
	"io"
	"os"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

const (
	// wantedRoom is the memory for chunks that have expected reads to come. Until
	// any are announced, that is all that have not been read whole.
	wantedRoom = 32 << 20
	// spentRoom is for the others, which serve a second look at a recent file.
	spentRoom = 4 << 20
	// browsedRoom takes the place of spentRoom in a run that browses, and so cannot
	// announce its reads.
	browsedRoom = 16 << 20
)

// A cache decodes each chunk once, for any number of readers.
//
// It counts the bytes of each chunk that are still to be read, so that a chunk stays
// until its last use and not much longer. Reads in an order that needs more memory
// than that do not decode again and again: the overflow goes to a spool.
type cache struct {
	env  *format.Env
	file *io.SectionReader

	mu            sync.Mutex
	decoded       sync.Cond // some chunk is no longer busy
	wanted, spent shelf
	overflow      spool.Spool
	ahead         *readAhead // nil until reads are announced
	browsing      bool
	closed        bool
}

// state is what the cache knows of a chunk, under its lock.
type state struct {
	busy    bool // it is being decoded
	decodes int
	crcs    crcs
	err     error

	expected int64 // bytes that are still to be read
	served   int64 // bytes that have been read
	turn     int   // 1 + its place in the order of first use, or 0

	next   *chunk // on the disk, or nil
	run    int64  // bytes in the chunks just before it that have been read to their ends
	queued bool   // to be decoded ahead

	plain   []byte
	shelf   *shelf // that has plain
	place   *list.Element
	spooled *io.SectionReader
}

// isAtHand reports whether a reader would not have to start decoding the chunk.
func (s *state) isAtHand() bool { return s.busy || s.plain != nil || s.spooled != nil || s.err != nil }

// A shelf lists chunks that are in memory, least recently used first.
type shelf struct {
	list.List
	size int64
}

func newCache(env *format.Env, file *io.SectionReader, chunks []*chunk) *cache {
	for i := 1; i < len(chunks); i++ {
		chunks[i-1].next = chunks[i]
	}
	ca := &cache{env: env, file: file}
	ca.decoded.L = &ca.mu
	ca.overflow = spool.Spool{MemoryMiB: 1, Host: env}
	return ca
}

// An expectation is a read to come.
type expectation struct {
	chunk *chunk
	size  int64
}

func (ca *cache) expect(reads []expectation) {
	ca.mu.Lock()
	defer ca.mu.Unlock()
	var order []*chunk
	for _, r := range reads {
		if r.chunk.turn == 0 {
			order = append(order, r.chunk)
			r.chunk.turn = len(order)
		}
		r.chunk.expected += r.size
	}
	ca.browsing = ca.env.Job.Access() == convert.Browses
	ca.ahead = startReadAhead(ca.env, order, ca.prefetch)
	for range ca.wanted.Len() {
		ca.shelve(ca.wanted.oldest())
	}
}

// read fills the start of p from the disk's offset, as far as c goes.
func (ca *cache) read(c *chunk, p []byte, offset int64) (int, error) {
	p = byteio.Clip(p, c.end()-offset)
	ca.mu.Lock()
	defer ca.mu.Unlock()
	if c.turn > 0 {
		ca.ahead.reached(c.turn - 1)
	}
	if ca.browsing && offset+int64(len(p)) == c.end() {
		ca.ahead.finished(c)
	}
	if err := ca.load(c); err != nil {
		return 0, err
	}
	c.served += int64(len(p))
	c.expected = max(c.expected-int64(len(p)), 0)
	if c.plain == nil {
		return len(p), byteio.ReadFullAt(c.spooled, p, offset-c.Offset)
	}
	copy(p, c.plain[offset-c.Offset:])
	ca.shelve(c)
	return len(p), ca.trim()
}

// load makes c's bytes available. It gives up the lock while it waits or decodes.
func (ca *cache) load(c *chunk) error {
	for c.busy {
		ca.decoded.Wait()
	}
	if ca.closed {
		return os.ErrClosed
	}
	if c.err != nil || c.plain != nil || c.spooled != nil {
		return c.err
	}
	if err := context.Cause(ca.env.Ctx); err != nil {
		return err
	}
	c.busy = true
	ca.mu.Unlock()
	plain, sums, err := c.decode(ca.file)
	ca.mu.Lock()
	c.busy = false
	ca.decoded.Broadcast()
	c.decodes++
	c.plain, c.crcs, c.err = plain, sums, err
	return err
}

// prefetch decodes c unless it is at hand, or its reader has come and gone. A failure
// waits for a reader.
func (ca *cache) prefetch(c *chunk) {
	ca.mu.Lock()
	defer ca.mu.Unlock()
	c.queued = false
	isDue := c.decodes == 0 || c.expected > 0 || ca.browsing
	if isDue && !c.isAtHand() && ca.load(c) == nil {
		ca.shelve(c)
	}
}

// decodeAll learns the outcome of each chunk, on all cores.
func (ca *cache) decodeAll(chunks []*chunk) error {
	queue := parallel.NewQueue(ca.env.Ctx, ca.env.Jobs)
	for _, c := range chunks {
		err := queue.Go(c.cost(), func(func() error) error {
			ca.learn(c)
			return nil
		})
		if err != nil {
			break
		}
	}
	if err := queue.Wait(); err != nil {
		return err
	}
	return context.Cause(ca.env.Ctx)
}

// learn keeps the bytes only for a reader that is still to come, and only if there
// is room: the caller may have passed over every file.
func (ca *cache) learn(c *chunk) {
	ca.mu.Lock()
	defer ca.mu.Unlock()
	for c.busy {
		ca.decoded.Wait()
	}
	if c.decodes > 0 || ca.load(c) != nil {
		return
	}
	if ca.isWanted(c) && ca.wanted.size+c.Size <= wantedRoom {
		ca.shelve(c)
		return
	}
	drop(c)
}

// outcome is valid after decodeAll.
func (ca *cache) outcome(c *chunk) (crcs, error) {
	ca.mu.Lock()
	defer ca.mu.Unlock()
	return c.crcs, c.err
}

// unused returns the size of the chunks that nothing has asked for.
func (ca *cache) unused(chunks []*chunk) (size int64) {
	ca.mu.Lock()
	defer ca.mu.Unlock()
	for _, c := range chunks {
		if c.decodes == 0 && c.turn == 0 {
			size += c.Size
		}
	}
	return size
}

// peek writes c's bytes to w, and leaves the cache as it is.
func (ca *cache) peek(c *chunk, w io.Writer) error {
	ca.mu.Lock()
	if c.plain != nil {
		defer ca.mu.Unlock()
		_, err := w.Write(c.plain)
		return err
	}
	ca.mu.Unlock()
	plain, _, err := c.decode(ca.file)
	if err != nil {
		return err
	}
	defer parallel.Recycle(plain)
	_, err = w.Write(plain)
	return err
}

// condemn makes every later read of c fail.
func (ca *cache) condemn(c *chunk, why error) {
	ca.mu.Lock()
	defer ca.mu.Unlock()
	for c.busy {
		ca.decoded.Wait()
	}
	c.err = why
}

func (ca *cache) isWanted(c *chunk) bool {
	return c.expected > 0 || ca.ahead == nil && c.served < c.Size
}

// shelve makes c the most recently used chunk of the shelf where it belongs.
func (ca *cache) shelve(c *chunk) {
	s := &ca.spent
	if ca.isWanted(c) {
		s = &ca.wanted
	}
	if c.shelf == s {
		s.MoveToBack(c.place)
		return
	}
	unshelve(c)
	c.shelf, c.place = s, s.PushBack(c)
	s.size += c.Size
}

func unshelve(c *chunk) {
	if c.shelf != nil {
		c.shelf.Remove(c.place)
		c.shelf.size -= c.Size
		c.shelf, c.place = nil, nil
	}
}

func (s *shelf) oldest() *chunk { return s.Front().Value.(*chunk) }

// trim brings both shelves within their room, but leaves each its newest chunk.
func (ca *cache) trim() error {
	room := int64(spentRoom)
	if ca.browsing {
		room = browsedRoom
	}
	if err := ca.trimShelf(&ca.spent, room); err != nil {
		return err
	}
	return ca.trimShelf(&ca.wanted, wantedRoom)
}

func (ca *cache) trimShelf(s *shelf, room int64) error {
	for s.size > room && s.Len() > 1 {
		c := s.oldest()
		if err := ca.spool(c); err != nil {
			return err
		}
		drop(c)
	}
	return nil
}

// spool sets c's bytes aside if they are expected, or if unexpected reads keep
// coming back to them. Without a temporary file they can still be decoded again.
func (ca *cache) spool(c *chunk) error {
	const often = 3
	if c.expected == 0 && c.decodes < often {
		return nil
	}
	section, err := ca.overflow.Add(bytes.NewReader(c.plain))
	if errors.Is(err, spool.ErrTempFile) {
		return nil
	}
	if err == nil {
		c.spooled = section
	}
	return err
}

func drop(c *chunk) {
	unshelve(c)
	parallel.Recycle(c.plain)
	c.plain = nil
}

// Close waits for the decoding that it started.
func (ca *cache) Close() error {
	ca.mu.Lock()
	ca.closed = true
	ahead := ca.ahead
	ca.mu.Unlock()
	if ahead != nil {
		ahead.stop()
	}
	ca.mu.Lock()
	defer ca.mu.Unlock()
	for _, s := range []*shelf{&ca.wanted, &ca.spent} {
		for s.Len() > 0 {
			drop(s.oldest())
		}
	}
	return ca.overflow.Close()
}
