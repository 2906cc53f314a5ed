package chosen

import (
	"sync"
)

// A read costs a browser a millisecond or two, whatever its size up to about 1 MiB. So
// a file that is read in order is fetched in long runs of blocks. One that is read at
// random, such as a database, is fetched a block at a time, and many blocks are kept.
const (
	blockSize  = 64 << 10
	runBlocks  = 16
	keptBlocks = 768 // 48 MiB
)

type runBuffer [runBlocks * blockSize]byte

var runBuffers = sync.Pool{New: func() any { return new(runBuffer) }}

type blockID struct {
	file  string
	index int64
}

type block struct {
	id   blockID
	data []byte
}

// A cache keeps the blocks that were fetched last, of all files.
type cache struct {
	host Host

	mu     sync.Mutex
	byID   map[blockID]*block
	ring   [keptBlocks]block
	oldest int // in ring
}

func newCache(host Host) *cache { return &cache{host: host, byID: map[blockID]*block{}} }

// copyOut copies from a block into p, and returns 0 if that block is not kept.
func (c *cache) copyOut(p []byte, id blockID, start int64) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	if b := c.byID[id]; b != nil {
		return copy(p, b.data[start:])
	}
	return 0
}

func (c *cache) has(id blockID) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byID[id] != nil
}

// keep stores a run of blocks that starts with id, in place of the oldest ones.
func (c *cache) keep(id blockID, run []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for ; len(run) > 0; id.index++ {
		size := min(len(run), blockSize)
		if c.byID[id] == nil {
			b := &c.ring[c.oldest]
			c.oldest = (c.oldest + 1) % keptBlocks
			delete(c.byID, b.id)
			b.id = id
			b.data = append(b.data[:0], run[:size]...)
			c.byID[id] = b
		}
		run = run[size:]
	}
}

// A cachedFile reads one file through the cache. It is never asked for bytes past its size.
type cachedFile struct {
	cache *cache
	name  string
	size  int64
}

func (f cachedFile) ReadAt(p []byte, offset int64) (int, error) {
	for done := 0; done < len(p); {
		at := offset + int64(done)
		id := blockID{f.name, at / blockSize}
		n := f.cache.copyOut(p[done:], id, at%blockSize)
		if n == 0 {
			if err := f.fetch(id, at%blockSize+int64(len(p)-done)); err != nil {
				return done, unreadable(err)
			}
		}
		done += n
	}
	return len(p), nil
}

// fetch brings the block id into the cache, and those after it that are likely to be
// read. The caller wants so many bytes from the start of that block.
func (f cachedFile) fetch(id blockID, wanted int64) error {
	blocks := min((wanted+blockSize-1)/blockSize, runBlocks)
	if inOrder := f.cache.has(blockID{f.name, id.index - 1}); inOrder {
		blocks = runBlocks
	}
	start := id.index * blockSize
	buffer := runBuffers.Get().(*runBuffer)
	defer runBuffers.Put(buffer)
	run := buffer[:min(blocks*blockSize, f.size-start)]
	if err := f.cache.host.Read(f.name, run, start); err != nil {
		return err
	}
	f.cache.keep(id, run)
	return nil
}
