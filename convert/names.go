package convert

import (
	"fmt"
	"io"
	"path"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/unapple/unapple/convert/limit"
)

// namesStage respells names, keeping distinct names distinct.
//
// A symlink may point to a name that comes later and turns out to need a number,
// so symlinks wait until the end of the stream.
type namesStage struct {
	src Source
	job *Job

	given    map[pathKey]string // the new last name of each original path
	taken    map[pathKey]int    // by new path, folded if portable: the last number added to it
	waiting  map[pathKey]*Entry // symlinks, by original path
	symlinks []*Entry
	ended    bool
}

func newNamesStage(src Source, job *Job) *namesStage {
	return &namesStage{src: src, job: job, given: map[pathKey]string{}, taken: map[pathKey]int{}, waiting: map[pathKey]*Entry{}}
}

func (s *namesStage) Next() (*Entry, error) {
	for !s.ended {
		e, err := s.src.Next()
		s.ended = err == io.EOF
		if s.ended {
			break
		}
		if err != nil || e.Err != nil {
			return e, err
		}
		if err := s.job.Check(limit.Entries, int64(max(len(s.given), len(s.symlinks)))); err != nil {
			return nil, inEntry(e.Path, err)
		}
		if !s.holdBack(e) {
			if e.Type == TypeHardLink {
				e.Link = s.rename(e.Link)
			}
			e.Path = s.rename(e.Path)
			return e, nil
		}
	}
	for len(s.symlinks) > 0 {
		if e := shift(&s.symlinks); s.waiting[keyOf(e.Path)] == e {
			e.Link = s.retarget(e.Path, e.Link)
			e.Path = s.rename(e.Path)
			return e, nil
		}
	}
	return nil, io.EOF
}

// holdBack keeps a symlink, or the late attributes of one, until the end of the stream. It
// reports whether it took e.
func (s *namesStage) holdBack(e *Entry) bool {
	key := keyOf(e.Path)
	if target := s.waiting[keyOf(e.Link)]; e.Type == TypeHardLink && target != nil {
		e.Type, e.Link = TypeSymlink, target.Link
	}
	switch link := s.waiting[key]; {
	case e.Type == TypeSymlink:
		s.rename(e.Path)
		s.waiting[key] = e
		s.symlinks = append(s.symlinks, e)
		return true
	case link != nil && e.Type == TypeXattrs:
		link.AddXattrs(e.Xattrs)
		return true
	}
	delete(s.waiting, key)
	return false
}

// rename returns the new path for an original one, choosing names as needed.
func (s *namesStage) rename(original string) string {
	if original == "" {
		return ""
	}
	dir := s.rename(parent(original))
	key := keyOf(original)
	name, ok := s.given[key]
	if !ok {
		name = s.choose(original, dir)
		s.given[key] = strings.Clone(name)
	}
	return join(dir, name)
}

func (s *namesStage) choose(original, dir string) string {
	wanted := s.respell(path.Base(original))
	if s.job.opts.Names == NamesFit && wanted != path.Base(original) {
		s.job.Lose(original, "names that this disk refuses were respelled")
	}
	name, first := wanted, s.slot(dir, wanted)
	for s.taken[s.slot(dir, name)] > 0 {
		s.taken[first]++
		stem, ext := splitExt(wanted)
		name = fitName(stem, fmt.Sprintf("~%d%s", s.taken[first], ext))
	}
	s.taken[s.slot(dir, name)] = 1
	if name != wanted {
		s.job.Lose(original, "a number was added to a name that collides with another")
	}
	return name
}

func (s *namesStage) slot(dir, name string) pathKey {
	switch s.job.opts.Names {
	case NamesPortable:
		name = FoldPath(name)
	case NamesFit:
		name = s.job.naming.Fold(name)
	}
	return keyOf(join(dir, name))
}

func (s *namesStage) respell(name string) string {
	// Asking the disk is slow, and none refuses a portable name.
	if s.job.opts.Names == NamesFit && (portableName(name) == name || !s.job.naming.Refuses(name)) {
		return name
	}
	name = norm.NFC.String(name)
	if s.job.opts.Names != NamesNFC {
		name = portableName(name)
	}
	return name
}

// retarget respells each component of a symlink's target as its entry was. It
// follows the links that the target leads through, as the system would.
func (s *namesStage) retarget(link, target string) string {
	switch {
	case path.IsAbs(target) && s.job.opts.Names == NamesFit:
		return target
	case path.IsAbs(target):
		return norm.NFC.String(target)
	}
	at, hops := parent(link), maxHops
	names := strings.Split(target, "/")
	for i, name := range names {
		if name != "" && name != "." && name != ".." {
			var ok bool
			names[i], ok = s.given[keyOf(path.Join(at, name))]
			if !ok {
				names[i] = s.respell(name)
			}
		}
		at = s.step(at, name, &hops)
	}
	return strings.Join(names, "/")
}

// maxHops is the number of symlinks that Linux follows in one path.
const maxHops = 40

// step returns the original path that name leads to from the directory at.
func (s *namesStage) step(at, name string, hops *int) string {
	next := path.Join(at, name)
	link := s.waiting[keyOf(next)]
	if link == nil || *hops == 0 || path.IsAbs(link.Link) {
		return next
	}
	*hops--
	for name := range strings.SplitSeq(link.Link, "/") {
		at = s.step(at, name, hops)
	}
	return at
}
