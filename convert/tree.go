package convert

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/convert/limit"
)

// treeStage makes the stream a safe tree, once, for every kind of output. It
// adds missing parents, resolves hard links, refuses any path that an extractor
// could follow out of its destination, and counts what passes against the limits.
type treeStage struct {
	src Source
	job *Job

	nodes map[pathKey]node
	// others holds the entries that are not files, without their attributes. A directory
	// is yielded again if attributes come for it later, and a hard link to a symlink or a
	// device becomes a copy of that.
	others map[pathKey]*Entry
	// symlinks is keyed by folded path.
	symlinks map[pathKey]*Entry

	lastDir string // known to be a directory, with no symlink in its way
	ready   []*Entry
	seen    int64
}

type node struct {
	kind        Type
	hasChildren bool
	mode        uint16
	nanos       int32
	seconds     int64
}

func newTreeStage(src Source, job *Job) *treeStage {
	return &treeStage{src: src, job: job, nodes: map[pathKey]node{}, others: map[pathKey]*Entry{}, symlinks: map[pathKey]*Entry{}}
}

var errOther = errors.New("no output can hold a socket, whiteout or other special entry")

func errNoTarget(link string) error {
	return damage{fmt.Errorf("hard link to %q, which is not an earlier file of the archive", link)}
}

func (s *treeStage) Next() (*Entry, error) {
	for len(s.ready) == 0 {
		e, err := s.src.Next()
		if err != nil {
			return nil, err
		}
		// Without this, repeats and entries that are left out could come without end.
		s.seen++
		if s.job.Check(limit.Entries, s.seen/3) != nil {
			return nil, inEntry(e.Path, s.job.Check(limit.Entries, s.seen))
		}
		err = e.Err
		if err == nil {
			err = s.add(e)
		}
		if err != nil {
			tolerated := s.job.opts.KeepGoing || errors.Is(err, ErrMissing)
			if !tolerated || IsFatal(err) {
				return nil, inEntry(e.Path, err)
			}
			s.job.LeaveOut(e.Path, err)
		}
	}
	return shift(&s.ready), nil
}

func (s *treeStage) add(e *Entry) error {
	// Stripping, renaming and the caller's stages have all made new paths.
	if err := s.job.clean(e); err != nil || e.Path == "" {
		return err
	}
	key := keyOf(e.Path)
	old, repeated := s.nodes[key]
	switch e.Type {
	case TypeFile, TypeDir, TypeSymlink, TypeFIFO, TypeCharDevice, TypeBlockDevice:
	case TypeXattrs:
		return s.amend(e, key)
	case TypeHardLink:
		if e.Link == e.Path && repeated {
			return nil // GNU tar's record of a file that it was given twice
		}
		if err := s.resolveLink(e); err != nil {
			return err
		}
	default:
		s.job.LeaveOut(e.Path, errOther)
		return nil
	}
	if old.hasChildren && e.Type != TypeDir {
		return fmt.Errorf("%w: a %s would replace a directory that is not empty", ErrUnsafePath, e.Type)
	}
	dir := e.Path
	if e.Type != TypeDir {
		dir = parent(dir)
	}
	if err := s.checkNotSymlink(dir); err != nil {
		return err
	}
	if err := s.addParents(parent(e.Path)); err != nil {
		return err
	}
	return s.emit(e, key, old, repeated)
}

// amend handles late attributes. Those of a directory repeat its entry.
func (s *treeStage) amend(e *Entry, key pathKey) error {
	owner, ok := s.nodes[key]
	if !ok {
		return nil // the owner was left out, and that has been said
	}
	s.reportDropped(e)
	if len(e.Xattrs) == 0 {
		return nil
	}
	if err := s.job.Produce(e.XattrSize()); err != nil {
		return err
	}
	if owner.kind == TypeDir {
		dir := *s.others[key]
		dir.Xattrs = e.Xattrs
		e = &dir
	}
	s.ready = append(s.ready, e)
	return nil
}

func (s *treeStage) resolveLink(e *Entry) error {
	key := keyOf(e.Link)
	target, ok := s.nodes[key]
	if !ok || target.kind == TypeDir {
		return errNoTarget(e.Link)
	}
	// Some extractors apply a link's header to the file that it shares.
	e.Mode = uint32(target.mode)
	e.ModTime = time.Unix(target.seconds, int64(target.nanos)).UTC()
	if target.kind != TypeFile && target.kind != TypeHardLink {
		// Linking to a symlink follows it on some systems.
		other := s.others[key]
		e.Type, e.Link, e.Major, e.Minor = other.Type, other.Link, other.Major, other.Minor
	}
	return nil
}

// checkNotSymlink refuses a directory that is, or is below, a place where a symlink
// has been, under any spelling that some disk would take for the same. The
// exception is a link that only supplies another spelling: Include -> include.
func (s *treeStage) checkNotSymlink(dir string) error {
	if len(s.symlinks) == 0 || dir == s.lastDir {
		return nil
	}
	for folded := FoldPath(dir); dir != ""; dir, folded = parent(dir), parent(folded) {
		link := s.symlinks[keyOf(folded)]
		if link != nil && (link.Path == dir || parent(link.Path) != parent(dir) || path.Clean(link.Link) != path.Base(dir)) {
			return fmt.Errorf("%w: it leads through the symlink %q", ErrUnsafePath, link.Path)
		}
	}
	return nil
}

func (s *treeStage) addParents(dir string) error {
	if dir == "" || dir == s.lastDir {
		return nil
	}
	key := keyOf(dir)
	n, exists := s.nodes[key]
	if !exists || n.kind != TypeDir {
		if exists {
			return fmt.Errorf("%w: %q is a %s, not a directory", ErrUnsafePath, dir, n.kind)
		}
		if err := s.addParents(parent(dir)); err != nil {
			return err
		}
		if err := s.emit(&Entry{Path: dir, Type: TypeDir, Mode: 0o755}, key, n, false); err != nil {
			return err
		}
	}
	s.nodes[key] = node{kind: TypeDir, hasChildren: true}
	s.lastDir = dir
	return nil
}

func (s *treeStage) emit(e *Entry, key pathKey, old node, repeated bool) error {
	j := s.job
	if !repeated || e.Type != TypeDir {
		j.report.Entries++
	}
	if err := j.Check(limit.Entries, j.report.Entries); err != nil {
		return err
	}
	for _, n := range []int64{e.XattrSize(), max(e.Size, 0)} {
		if err := j.Produce(n); err != nil {
			return err
		}
	}
	s.reportDropped(e)
	slices.SortFunc(e.Xattrs, func(a, b Xattr) int { return strings.Compare(a.Name, b.Name) })

	s.nodes[key] = node{e.Type, old.hasChildren, uint16(e.Mode), int32(e.ModTime.Nanosecond()), e.ModTime.Unix()}
	switch e.Type {
	case TypeFile, TypeHardLink:
	default:
		bare := *e
		bare.Xattrs, bare.Details, bare.Dropped = nil, nil, nil
		s.others[key] = &bare
		if e.Type == TypeSymlink {
			s.addSymlink(&bare)
		}
	}
	s.ready = append(s.ready, e)
	return nil
}

func (s *treeStage) reportDropped(e *Entry) {
	for _, kind := range e.Dropped {
		s.job.Lose(e.Path, kind+" are not kept")
	}
}

// addSymlink records a symlink for checkNotSymlink. After "Lib -> /etc", a harmless
// "LIB -> lib" must not take its place, or "lib/x" would pass and could be written to
// /etc/x. So two such links are recorded as one without a target, which lets nothing pass.
func (s *treeStage) addSymlink(e *Entry) {
	key := keyOf(FoldPath(e.Path))
	if twin := s.symlinks[key]; twin != nil && twin.Link != e.Link {
		e = &Entry{Path: twin.Path}
	}
	s.symlinks[key], s.lastDir = e, ""
}
