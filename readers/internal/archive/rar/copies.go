package rar

import (
	"fmt"
	"io"

	"github.com/nwaples/rardecode/v2"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
)

// RAR 5 can store a file as a copy of an earlier one with the same content. Unlike a hard
// link it has its own mode and time, and changing one must not change the other.

// An original is an entry that holds content.
type original struct {
	number    int // counting from 1
	size      int64
	encrypted bool
}

// originals says, for each name so far, which entry holds its content.
type originals map[string]original

// add records the entry that c is at, and returns the one that holds its content: itself,
// unless it is a copy or a hard link.
func (all originals) add(c *cursor) (o original, found bool) {
	h := c.header
	switch h.LinkType {
	case rardecode.LinkTypeNone:
		o = original{number: c.count, size: sizeOf(h), encrypted: h.Encrypted}
		found = !h.IsDir
	case rardecode.LinkTypeHardLink, rardecode.LinkTypeFileCopy:
		o, found = all[h.LinkTarget]
	}
	if found {
		all[nameOf(h)] = o
	}
	return o, found
}

// A keptContent is that of an original, or why it could not be read.
type keptContent struct {
	bytes *io.SectionReader
	err   error
}

// openCopy returns the content of o again.
func (r *reader) openCopy(o original) (io.Reader, error) {
	if o.encrypted {
		if err := r.unlock(r.cursor.count); err != nil {
			return nil, err
		}
	}
	if _, ok := r.kept[o.number]; !ok {
		if err := r.keepOriginals(r.findOriginals(o)); err != nil {
			return nil, err
		}
	}
	kept := r.kept[o.number]
	if kept.err != nil {
		return nil, fmt.Errorf("the file that it is a copy of: %w", kept.err)
	}
	return io.NewSectionReader(kept.bytes, 0, kept.bytes.Size()), nil
}

// findOriginals returns the numbers of first and of the other entries that have copies.
// They are all read in one go, because a solid archive can be decoded only from its start.
func (r *reader) findOriginals(first original) map[int]bool {
	numbers := map[int]bool{first.number: true}
	all := originals{}
	// An error ends the search. Next reports it when it gets there.
	c, err := r.cursorAt(1)
	for ; err == nil && r.env.Job.Check(limit.Entries, int64(c.count)) == nil; err = c.advance() {
		o, found := all.add(c)
		isCopy := found && c.header.LinkType == rardecode.LinkTypeFileCopy
		if _, isKept := r.kept[o.number]; isCopy && !isKept && (r.unlocked || !o.encrypted) {
			numbers[o.number] = true
		}
	}
	return numbers
}

// keepOriginals sets aside the content of the entries with those numbers.
func (r *reader) keepOriginals(numbers map[int]bool) error {
	c, err := r.cursorAt(0)
	for err == nil && len(numbers) > 0 {
		if err = c.advance(); err == nil && numbers[c.count] {
			delete(numbers, c.count)
			bytes, readErr := r.env.SetAside(codec.Guard(c))
			r.kept[c.count] = keptContent{bytes, r.explain(c, readErr)}
		}
	}
	return r.explain(c, byteio.Cut(err))
}
