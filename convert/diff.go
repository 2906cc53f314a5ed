package convert

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/unapple/unapple/convert/parallel"
)

// A Snapshot is a [Sink] that remembers a tree for [Diff], with digests in place of its
// content and attributes. The zero Snapshot is empty and ready to use.
type Snapshot struct {
	index Index
	queue *parallel.Queue // nil without a run
}

var _ Joiner = (*Snapshot)(nil)

// Join implements [Joiner].
func (s *Snapshot) Join(j *Job) { s.queue = parallel.NewQueue(j.Context(), j.opts.Jobs) }

// Write implements [Sink].
func (s *Snapshot) Write(e *Entry) error {
	summary := *e
	summary.Body, summary.Details, summary.Dropped, summary.Xattrs = nil, nil, nil, nil
	for _, a := range e.Xattrs {
		digest := sha256.Sum256(a.Value)
		summary.Xattrs = append(summary.Xattrs, Xattr{a.Name, digest[:]})
	}
	if err := s.index.Add(&summary); err != nil || e.Type != TypeFile {
		return err
	}
	file := s.index.find(e.Path)
	const worthATask = 8 << 10
	if s.queue == nil || e.Independent() == nil || e.Size < worthATask {
		return file.hash(e.Body)
	}
	return s.queue.Go(0, func(func() error) error { return file.hash(e.Body) })
}

func (f *indexed) hash(content io.Reader) (err error) {
	buf := parallel.Buffer(64 << 10)
	defer parallel.Recycle(buf)
	h := sha256.New()
	f.size, err = io.CopyBuffer(h, content, buf)
	f.digest = (*[sha256.Size]byte)(h.Sum(nil))
	return err
}

// Close implements [Sink].
func (s *Snapshot) Close() error {
	if s.queue == nil {
		return nil
	}
	return s.queue.Wait()
}

// Abort implements [Sink].
func (s *Snapshot) Abort() error {
	_ = s.Close() // the run has its error already
	return nil
}

// DiffOptions add to what [Diff] compares.
type DiffOptions struct {
	Times  bool // of modification, to the second
	Owners bool // and groups, by their numbers
}

// A Change says how a path differs from one tree to the other.
type Change string

// The changes.
const (
	Added   Change = "added"
	Removed Change = "removed"
	Changed Change = "changed"
)

// A Difference is a path at which two trees differ.
type Difference struct {
	Path    string
	Change  Change
	Reasons []Reason // for Changed
}

// A Reason is one way in which an entry has changed.
type Reason struct {
	// What is "type", "content", "size", "target", "mode", "device", "mtime", "owner", or
	// "xattr " and the attribute's name.
	What string
	// A and B are its values in the two trees. For content and attributes they are
	// SHA-256 digests in hexadecimal, or "none".
	A, B string
}

// Diff returns the differences between two trees, sorted by path. It compares types,
// content, modes, link targets, and the attributes that the runs let through. A hard link
// is a file like any other.
func Diff(a, b *Snapshot, opts DiffOptions) []Difference {
	var differences []Difference
	for _, path := range union(a.index.paths(), b.index.paths()) {
		switch x, y := a.index.find(path), b.index.find(path); {
		case x == nil:
			differences = append(differences, Difference{Path: path, Change: Added})
		case y == nil:
			differences = append(differences, Difference{Path: path, Change: Removed})
		default:
			if reasons := opts.compare(x, y); len(reasons) > 0 {
				differences = append(differences, Difference{path, Changed, reasons})
			}
		}
	}
	return differences
}

func union(a, b []string) []string {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

func (o DiffOptions) compare(x, y *indexed) (reasons []Reason) {
	if x.kind != y.kind {
		return []Reason{{"type", x.kind.String(), y.kind.String()}}
	}
	if x.kind == TypeFile && *x.digest != *y.digest {
		reasons = append(reasons, Reason{"content", hex.EncodeToString(x.digest[:]), hex.EncodeToString(y.digest[:])})
	}
	if reasons == nil && x.mode == y.mode && x.more == nil && y.more == nil && o == (DiffOptions{}) {
		return nil // most entries, and nothing else of them counts
	}
	a, b := x.unpack(""), y.unpack("")
	check := func(what string, describe func(*Entry) string) {
		if inA, inB := describe(a), describe(b); inA != inB {
			reasons = append(reasons, Reason{what, inA, inB})
		}
	}
	check("size", func(e *Entry) string { return fmt.Sprint(e.Size) })
	if a.Type == TypeSymlink { // whose mode no system uses
		check("target", func(e *Entry) string { return e.Link })
	} else {
		check("mode", func(e *Entry) string { return fmt.Sprintf("%04o", e.Mode) })
	}
	if a.Type == TypeCharDevice || a.Type == TypeBlockDevice {
		check("device", func(e *Entry) string { return fmt.Sprintf("%d,%d", e.Major, e.Minor) })
	}
	if o.Times {
		check("mtime", describeTime)
	}
	if o.Owners {
		check("owner", func(e *Entry) string { return fmt.Sprintf("%d:%d", e.UID, e.GID) })
	}
	inA, inB := xattrDigests(a), xattrDigests(b)
	for _, name := range union(slices.Collect(maps.Keys(inA)), slices.Collect(maps.Keys(inB))) {
		if inA[name] != inB[name] {
			reasons = append(reasons, Reason{"xattr " + name, cmp.Or(inA[name], "none"), cmp.Or(inB[name], "none")})
		}
	}
	return reasons
}

// describeTime gives an entry without a time the one that an archive would give it.
func describeTime(e *Entry) string {
	if e.ModTime.IsZero() {
		return DefaultTime().Format(time.RFC3339)
	}
	return e.ModTime.UTC().Format(time.RFC3339)
}

func xattrDigests(e *Entry) map[string]string {
	digests := map[string]string{}
	for _, a := range e.Xattrs {
		digests[a.Name] = hex.EncodeToString(a.Value)
	}
	return digests
}
