package volume

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// streamedSize is the size above which a file must be read before the next entry, when
// an image is to be verified. What is unread by the end then fits in its cache, and no
// chunk is decoded once for the checksum and again for a writer.
const streamedSize = 4 << 20

// A source yields the damage that was met in the trees, the top directory, the items,
// and last what the image's checksums say.
type source struct {
	env    *format.Env
	store  *inode.Store
	packed format.PackedDisk // or nil

	damage []error
	top    *inode.Node
	items  []*item
	next   int
	// forgotten is how many items have been set to nil.
	forgotten int

	// firstNames has the files with several names, and the first that was yielded.
	firstNames map[*inode.Node]string

	whole    bool // all content is to be read, so the image's checksums are checked
	verified bool
	verdict  error
}

func (s *source) start(top *inode.Node) error {
	p, err := plan(s.env.Job, top)
	if err != nil {
		return err
	}
	s.items = p.items
	s.whole = p.everything && s.env.Job.Access() == convert.Streams
	if p.everything {
		s.top = top
	}
	arrange(s.items)

	reads := make([]byteio.Range, 0, len(s.items))
	s.firstNames = map[*inode.Node]string{}
	met := repeats{}
	for _, it := range s.items {
		switch {
		case it.err != nil:
		case met.isRepeat(it.node):
			s.firstNames[it.node] = ""
		case it.needed:
			reads = s.appendReads(reads, it.node)
		}
	}
	if s.packed != nil {
		s.packed.Expect(reads)
	}
	return nil
}

// appendReads adds what will be read of the disk for n.
func (s *source) appendReads(reads []byteio.Range, n *inode.Node) []byteio.Range {
	for data := range onDisk(n) {
		times := 1
		switch {
		case !isContent(n, data):
		case s.env.Job.Access() != convert.Streams:
			times = 0
		case s.env.Job.Rescuing() && data.Size <= streamedSize:
			times = 2 // to check it, and to write it
		}
		for range times {
			for _, e := range data.Extents {
				reads = append(reads, e.Range)
			}
		}
	}
	return reads
}

func isContent(n *inode.Node, data *inode.Data) bool {
	if !n.Is(inode.Regular) {
		return false
	}
	return data == &n.Data || n.Flags&inode.Compressed != 0 && data == n.Attr(inode.ResourceFork)
}

func (s *source) Next() (*convert.Entry, error) {
	if len(s.damage) > 0 {
		err := s.damage[0]
		s.damage = s.damage[1:]
		return &convert.Entry{Path: ".", Err: err}, nil
	}
	if s.top != nil {
		e := s.entry(&item{node: s.top, needed: true})
		s.top = nil
		return e, nil
	}
	if it := s.nextItem(); it != nil {
		e := s.entry(it)
		s.forget(it)
		return e, nil
	}
	return s.finish()
}

// forget lets go of the tree as it is yielded, so that a caller's index of the entries
// can take its place in memory. The last items stay, for blame.
func (s *source) forget(yielded *item) {
	const recent = 8 << 10
	yielded.node.Children = nil
	if s.next > recent {
		clear(s.items[s.forgotten : s.next-recent])
		s.forgotten = s.next - recent
	}
}

// nextItem puts a directory that has not been yielded before the first item in it.
func (s *source) nextItem() *item {
	for s.next < len(s.items) && s.items[s.next].yielded {
		s.next++
	}
	if s.next == len(s.items) {
		return nil
	}
	it := s.items[s.next]
	for it.parent != nil && !it.parent.yielded {
		it = it.parent
	}
	it.yielded = true
	return it
}

func (s *source) finish() (*convert.Entry, error) {
	if s.packed != nil && s.whole && !s.verified {
		s.verdict = s.packed.Verify()
		s.verified = true
	}
	err := s.verdict
	s.verdict = nil
	switch {
	case err == nil:
		return nil, io.EOF
	case convert.IsFatal(err):
		return nil, err
	}
	return &convert.Entry{Path: ".", Err: s.blame(err)}, nil
}

// blame names a recent file that lies in a damaged chunk, since a writer may not have come to
// that file yet.
func (s *source) blame(err error) error {
	damaged, ok := errors.AsType[*format.RangeError](err)
	if !ok {
		return err
	}
	for _, it := range s.items[s.forgotten:] {
		for data := range onDisk(it.node) {
			if slices.ContainsFunc(data.Extents, func(e inode.Extent) bool { return e.Overlaps(damaged.Range) }) {
				return fmt.Errorf("%w; entry %q lies in it", err, it.path())
			}
		}
	}
	return err
}
