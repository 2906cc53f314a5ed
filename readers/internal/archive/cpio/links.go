package cpio

import (
	"bytes"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// The names of a hard-linked file share an inode number, and each has either the
// content or a placeholder: nothing in newc, and in a xip this word followed by
// zeros up to the file's size.
const filler = "NULLcanary"

// An inode number is not enough to tell a file. It wraps at 18 bits in odc, and
// pkgbuild gives a file's sidecar the number of the file. So the size and the
// start of the content must agree too, and the rest is checked as it passes.
type inode struct {
	dev, devMinor, number, size int64
	sidecar                     bool
}

type linkSet struct {
	names, seen int64
	holder      string // the name that was yielded with the content
	head        uint64
	whole       maphash.Hash
	waiting     []*convert.Entry // placeholders before the content
	fill        []byte           // what the first of them holds, if it is short
}

type links struct {
	open    map[inode][]*linkSet
	seed    maphash.Seed
	waiters []*linkSet // every set that had to wait, in order
	held    int64      // by their waiting names
}

// maxTwins bounds the search among files that share an inode. The oldest is
// forgotten, so at worst a link becomes a copy.
const maxTwins = 16

// link decides whether e has the content of its set or is another name for it.
func (r *reader) link(e *convert.Entry, c *content) (*convert.Entry, error) {
	l := &r.links
	if l.open == nil {
		l.open = map[inode][]*linkSet{}
		l.seed = maphash.MakeSeed()
	}
	size := c.fields[fieldSize]
	head, err := r.in.Peek(int(min(size, format.HeadSize)))
	if err != nil {
		return nil, byteio.Cut(err)
	}
	key := inode{c.fields[fieldDev], c.fields[fieldDevMinor], c.fields[fieldInode], size, strings.HasPrefix(path.Base(e.Path), "._")}
	placeholder := isFiller(head)
	if c.dialect == &newc {
		key.size, placeholder = 0, placeholder || size == 0
	}
	set := l.find(key, c.fields[fieldLinks], placeholder, maphash.Bytes(l.seed, head))
	e.Linked = true

	switch {
	case placeholder:
		fill := bytes.Clone(head[:min(len(head), len(filler))])
		if err := skipFiller(c, len(fill)); err != nil {
			return nil, err
		}
		if set.holder == "" {
			return nil, l.wait(set, e, fill)
		}
	case set.holder == "":
		set.holder, c.tee = e.Path, &set.whole
		for _, w := range set.waiting {
			l.held -= meta.HeldSize(w)
			r.ready = append(r.ready, linkTo(e.Path, w))
		}
		set.waiting = nil
		return e, nil
	default:
		var whole maphash.Hash
		whole.SetSeed(set.whole.Seed())
		if _, err := io.Copy(&whole, c); err != nil {
			return nil, err
		}
		if whole.Sum64() != set.whole.Sum64() {
			e.Err = fmt.Errorf("it is a hard link to %q but its content differs", set.holder)
		}
	}
	return linkTo(set.holder, e), nil
}

// find returns the set that a name belongs to, and counts the name.
func (l *links) find(key inode, names int64, placeholder bool, head uint64) *linkSet {
	sets := l.open[key]
	i := slices.IndexFunc(sets, func(s *linkSet) bool { return placeholder || s.holder == "" || s.head == head })
	if i < 0 {
		sets = append(sets[max(len(sets)-maxTwins, 0):], &linkSet{names: names})
		i = len(sets) - 1
	}
	set := sets[i]
	if set.holder == "" {
		set.head = head
	}
	set.seen++
	if set.seen >= set.names {
		sets = slices.Delete(sets, i, i+1)
	}
	l.open[key] = sets
	if len(sets) == 0 {
		delete(l.open, key)
	}
	return set
}

func (l *links) wait(set *linkSet, e *convert.Entry, fill []byte) error {
	if len(set.waiting) == 0 {
		set.fill = fill
		l.waiters = append(l.waiters, set)
	}
	set.waiting = append(set.waiting, e)
	l.held += meta.HeldSize(e)
	return limit.HeldSize.Check(l.held)
}

func linkTo(holder string, e *convert.Entry) *convert.Entry {
	e.Type, e.Link, e.Size, e.Body, e.XattrsFollow = convert.TypeHardLink, holder, 0, nil, false
	return e
}

func isFiller(head []byte) bool {
	n := min(len(head), len(filler))
	return n > 0 && string(head[:n]) == filler[:n] && byteio.IsZero(head[n:])
}

// zerosOnly fails on any other byte.
type zerosOnly struct{}

func (zerosOnly) Write(p []byte) (int, error) {
	if !byteio.IsZero(p) {
		return 0, errors.New("it starts as a hard link's filler but holds other bytes")
	}
	return len(p), nil
}

func skipFiller(c *content, word int) error {
	if _, err := io.CopyN(io.Discard, c, int64(word)); err != nil {
		return err
	}
	if c.joins {
		return c.finish()
	}
	_, err := io.Copy(zerosOnly{}, c)
	return err
}

// unresolved returns the names whose content never came. A placeholder shorter
// than the filler's word was the content all along.
func (l *links) unresolved() []*convert.Entry {
	var entries []*convert.Entry
	for _, set := range l.waiters {
		for i, e := range set.waiting {
			switch {
			case len(set.fill) == len(filler):
				e.Err = errors.New("every name of this hard link holds NULLcanary filler, and none the content")
			case i == 0:
				e.Size = int64(len(set.fill))
				e.Body = bytes.NewReader(set.fill)
				e.XattrsFollow = false
			default:
				linkTo(set.waiting[0].Path, e)
			}
			entries = append(entries, e)
		}
	}
	return entries
}
