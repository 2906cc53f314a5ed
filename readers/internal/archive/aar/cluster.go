package aar

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/meta"
)

// A cluster, in Apple's terms, is the files that have one number under one of three keys.
// With HLC they are hard links to each other. With CLC (clones) or SLC they only have the
// same content. Normally each of them stores that content, in its DAT field. In a
// deduplicated archive only one does, and it need not be the first.
type clusterID struct {
	key    string
	number uint64
}

type cluster struct {
	// For hard links: the first path that has the content, and a sum of that content.
	holder string
	first  *fingerprint
	// For files that only have the same content: a copy of it.
	content *io.SectionReader

	waiting []*waiter
}

// A waiter is a file whose content is stored with a later entry. It is yielded after that one.
type waiter struct {
	entry  *convert.Entry
	header header
	done   bool
}

type clusters struct {
	byID    map[clusterID]*cluster
	waiters []*waiter // in the archive's order
	held    int64     // bytes of memory in the entries that still wait
	// files has a hash of each path so far, in an archive of the old kind (YAA1), where a
	// hard link can name any file.
	files map[uint64]bool
}

// of returns the hard-link cluster of a file, if any, and its other clusters.
func (c *clusters) of(h header) (links *cluster, copies []*cluster) {
	for _, f := range h {
		if f.class != numberClass || f.key != "HLC" && f.key != "CLC" && f.key != "SLC" {
			continue
		}
		id := clusterID{strings.Clone(f.key), f.number()}
		if c.byID[id] == nil {
			c.byID[id] = new(cluster)
		}
		if f.key == "HLC" {
			links = c.byID[id]
		} else {
			copies = append(copies, c.byID[id])
		}
	}
	return links, copies
}

func (c *clusters) postpone(w waiter, on ...*cluster) error {
	c.waiters = append(c.waiters, &w)
	for _, cl := range on {
		if cl != nil {
			cl.waiting = append(cl.waiting, &w)
		}
	}
	c.held += meta.HeldSize(w.entry)
	return limit.HeldSize.Check(c.held)
}

// unresolved returns the entries still waiting at the end of the archive.
func (c *clusters) unresolved(job *convert.Job) []*convert.Entry {
	var entries []*convert.Entry
	for _, w := range c.waiters {
		if w.done {
			continue
		}
		if w.entry.Type == convert.TypeFile {
			if _, sized := w.header.number("SIZ"); sized || !isDigestOfNothing(w.header) {
				w.entry.Err = errors.New("no member of its cluster has the content")
			} else {
				job.Lose(w.entry.Path, "a file is empty because no member of its cluster has content")
			}
		}
		entries = append(entries, w.entry)
	}
	return entries
}

func isDigestOfNothing(h header) bool {
	return !slices.ContainsFunc(h.digests(), func(d digest) bool { return !d.matches() })
}

// file gives e its content: its own, or that of another file in one of its clusters. It
// returns no entry if that other file is still to come.
func (r *reader) file(e *convert.Entry, h header, hasData bool) (*convert.Entry, error) {
	links, copies := r.clusters.of(h)
	size, sized := h.number("SIZ")
	e.Linked = links != nil || r.legacy
	if r.legacy {
		r.clusters.files[hashPath(e.Path)] = hasData
	}
	if hasData && r.data.N == 0 && size > 0 {
		hasData = false
	}
	_, e.XattrsFollow = r.blobs.find("XAT", blobClass)
	if !hasData && e.XattrsFollow {
		if _, err := r.readBlobs(e, false); err != nil {
			return nil, err
		}
		e.XattrsFollow = false
	}

	var content *io.SectionReader
	for _, cl := range copies {
		if content == nil {
			content = cl.content
		}
	}
	switch {
	case links != nil && links.holder != "":
		return r.link(e, h, links, hasData)
	case hasData:
		e.Size = r.data.N
		e.Body = verify(&r.data, h, r.layer)
		if sized && size != uint64(e.Size) {
			e.Err = fmt.Errorf("its SIZ field says %d bytes but its DAT field %d", size, e.Size)
			return e, nil
		}
		if data := r.in.InPlace(e.Size); data != nil && links == nil && r.env.Job.Access() != convert.Streams {
			e.Body = inPlace(data, h)
		}
		if links != nil {
			links.first = &fingerprint{r: e.Body, size: e.Size}
			e.Body = links.first
		}
		if len(copies) == 0 || content != nil {
			break
		}
		// Keep a copy, as later files of the cluster may come without content.
		var err error
		if content, err = r.env.SetAside(e.Body); err != nil {
			e.Err = err
			return e, nil
		}
		e.Body = convert.Section(content)
	case content != nil:
		r.share(e, h, content)
	case sized && size == 0 || !sized && links == nil && len(copies) == 0:
		e.Body = verify(strings.NewReader(""), h, r.layer)
	case links == nil && len(copies) == 0:
		e.Err = fmt.Errorf("the archive lists its %d bytes but does not hold them, as in a manifest", size)
		return e, nil
	default:
		return nil, r.clusters.postpone(waiter{entry: e, header: h}, append(copies, links)...)
	}
	r.release(e.Path, links, copies, content)
	return e, nil
}

// A fingerprint takes the size and CRC of content as it is read. It shows whether hard
// links that each store the content agree.
type fingerprint struct {
	r     io.Reader
	size  int64
	crc   uint32
	whole bool
}

func (f *fingerprint) Read(p []byte) (int, error) {
	n, err := f.r.Read(p)
	f.crc = crc32.Update(f.crc, crc32.IEEETable, p[:n])
	f.whole = err == io.EOF
	return n, err
}

// link makes e a hard link to the first file of its cluster. If e stores the content
// again, that is only checked.
func (r *reader) link(e *convert.Entry, h header, links *cluster, hasData bool) (*convert.Entry, error) {
	e.Type, e.Link, e.XattrsFollow = convert.TypeHardLink, links.holder, false
	if first := links.first; hasData {
		repeat := &fingerprint{r: verify(&r.data, h, r.layer), size: r.data.N}
		_, e.Err = io.Copy(io.Discard, repeat)
		if e.Err == nil && first != nil && (first.size != repeat.size || first.whole && first.crc != repeat.crc) {
			e.Err = fmt.Errorf("it is a hard link to %q but its content differs", links.holder)
		}
	}
	if e.Err != nil {
		return e, nil
	}
	_, err := r.readBlobs(e, false)
	return e, err
}

// share gives e the content of another member of its cluster.
func (r *reader) share(e *convert.Entry, h header, content *io.SectionReader) {
	e.Size = content.Size()
	e.Body = convert.Section(content)
	if size, ok := h.number("SIZ"); ok && size != uint64(e.Size) {
		e.Err = fmt.Errorf("its SIZ field says %d bytes but its cluster has %d", size, e.Size)
	} else if len(h.digests()) > 0 {
		e.Body = verify(e.Body, h, r.layer)
	}
}

// release records that the file at path has content, and queues the earlier files that
// lacked it. Each of those may be in further clusters, whose files then have it too.
func (r *reader) release(path string, links *cluster, copies []*cluster, content *io.SectionReader) {
	var woken []*waiter
	settle := func(path string, links *cluster, copies []*cluster) {
		if links != nil && links.holder == "" {
			links.holder = strings.Clone(path)
			woken = append(woken, links.waiting...)
			links.waiting = nil
		}
		for _, cl := range copies {
			if cl.content == nil && content != nil {
				cl.content = content
				woken = append(woken, cl.waiting...)
				cl.waiting = nil
			}
		}
	}
	settle(path, links, copies)
	for i := 0; i < len(woken); i++ {
		w := woken[i]
		if w.done {
			continue
		}
		e := w.entry
		r.clusters.held -= meta.HeldSize(e)
		links, copies := r.clusters.of(w.header)
		if links != nil && links.holder != "" {
			e.Type, e.Link = convert.TypeHardLink, links.holder
		} else {
			r.share(e, w.header, content)
		}
		r.ready = append(r.ready, e)
		*w = waiter{done: true}
		settle(e.Path, links, copies)
	}
}
