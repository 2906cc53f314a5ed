package convert

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/unapple/unapple/convert/spool"
)

// A filter chooses entries and moves them.
type filter struct {
	include, exclude []*glob
	open             []*glob
	strip            int
	prefix           string
	// arrangement, if not nil, stands in for all of those.
	arrangement Arrangement
}

func (f *filter) active() bool {
	return len(f.include)+len(f.exclude)+f.strip > 0 || f.prefix != ""
}

// keeps reports whether the filters keep path, or open it. It records nothing, so it is
// safe from any goroutine.
func (f *filter) keeps(path string) bool {
	path = norm.NFC.String(path)
	if slices.ContainsFunc(f.open, func(g *glob) bool { return g.matchesItself(path) }) {
		return f.reaches(path) // an archive is wanted if anything in it could be
	}
	matches := func(g *glob) bool { return g.matches(path) }
	return (len(f.include) == 0 || slices.ContainsFunc(f.include, matches)) && !slices.ContainsFunc(f.exclude, matches)
}

// selects reports whether the filters keep path, and records which globs were of use.
func (f *filter) selects(path string) bool {
	if len(f.include)+len(f.exclude) == 0 {
		return true
	}
	path = norm.NFC.String(path)
	included := matchAny(f.include, path)
	excluded := matchAny(f.exclude, path)
	switch {
	case excluded:
		return false
	case !included && len(f.include) > 0:
		notePassedOver(f.include, path)
		return false
	}
	notePassedOver(f.exclude, path)
	return true
}

func notePassedOver(globs []*glob, path string) {
	for _, g := range globs {
		g.notePassedOver(path)
	}
}

// matchAny also tries the globs that have not matched yet, to learn which never do.
func matchAny(globs []*glob, path string) (found bool) {
	for _, g := range globs {
		if (!found || !g.used) && g.matches(path) {
			g.used, found = true, true
		}
	}
	return found
}

// reaches reports whether dir or something below it could be selected.
func (f *filter) reaches(dir string) bool {
	dir = norm.NFC.String(dir)
	if slices.ContainsFunc(f.exclude, func(g *glob) bool { return g.matches(dir) }) {
		return false
	}
	return len(f.include) == 0 ||
		slices.ContainsFunc(f.include, func(g *glob) bool { return g.matches(dir) || g.mayMatchBelow(dir) })
}

// move returns where path goes, or "" if nothing is left of it.
func (f *filter) move(path string) string {
	for range f.strip {
		var found bool
		_, path, found = strings.Cut(path, "/")
		if !found {
			return ""
		}
	}
	return join(f.prefix, path)
}

// place returns where an entry goes, or "" if it is dropped.
func (f *filter) place(path string, isDir bool) string {
	if f.arrangement != nil {
		return f.arrangement.Place(path, isDir)
	}
	if !f.selects(path) {
		return ""
	}
	return f.move(path)
}

// filterStage applies a filter, and keeps hard links right: when the name that
// held the content is dropped, the first name that is kept takes it over.
type filterStage struct {
	src   Source
	job   *Job
	spool *spool.Spool

	orphans map[pathKey]*orphan // by the original path of each dropped name
	above   []*Entry            // dropped directories around the current place
	ready   []*Entry
	entries int64 // seen
	kept    bool
}

// An orphan is a file that the filter has dropped. A hard link to it may still be kept, and
// then needs its content.
type orphan struct {
	entry *Entry
	heir  string // the path of the first such link, which has become the file
}

func newFilterStage(src Source, j *Job) *filterStage {
	return &filterStage{src: src, job: j, spool: j.newSpool(), orphans: map[pathKey]*orphan{}}
}

func (s *filterStage) Next() (*Entry, error) {
	for len(s.ready) == 0 {
		e, err := s.src.Next()
		if err == io.EOF {
			s.warnUnused()
		}
		if err != nil {
			return nil, err
		}
		if err := s.add(e); err != nil {
			return nil, inEntry(e.Path, err)
		}
	}
	s.kept = true
	return shift(&s.ready), nil
}

func (s *filterStage) add(e *Entry) error {
	s.entries++
	for len(s.above) > 0 && e.Type != TypeXattrs && !isBelow(e.Path, s.above[len(s.above)-1].Path) {
		s.above = s.above[:len(s.above)-1]
	}
	f := s.job.filter
	// Damage to a directory, or to the archive itself, may have taken wanted entries.
	if e.Err != nil && (e.Path == "." || e.Type == TypeDir && f.reaches(e.Path)) {
		s.ready = append(s.ready, e)
		return nil
	}
	path := f.place(e.Path, e.Type == TypeDir)
	if path == "" {
		return s.drop(e)
	}
	// The folders around a chosen entry keep their own modes and times.
	for _, dir := range s.above {
		dir.Path = f.move(dir.Path)
		if dir.Path != "" {
			s.ready = append(s.ready, dir)
		}
	}
	s.above = s.above[:0]

	if e.Type == TypeHardLink {
		switch o := s.orphans[keyOf(e.Link)]; {
		case o == nil:
			if moved := f.place(e.Link, false); moved != "" {
				e.Link = moved
			} else if e.Err == nil {
				e.Err = errNoTarget(e.Link)
			}
		case o.heir != "":
			e.Link = o.heir
		default:
			o.entry.AddXattrs(e.Xattrs)
			e, o.heir, o.entry = o.entry, path, nil
		}
	}
	e.Path = path
	s.ready = append(s.ready, e)
	return nil
}

func (s *filterStage) drop(e *Entry) error {
	key := keyOf(e.Path)
	switch {
	case e.Type == TypeDir:
		if e.Err == nil && s.job.filter.arrangement == nil {
			s.above = append(s.above, e)
		}
	case e.Type == TypeXattrs:
		if o := s.orphans[key]; o != nil && o.entry != nil {
			o.entry.AddXattrs(e.Xattrs)
		}
	case e.Type == TypeHardLink:
		o := s.orphans[keyOf(e.Link)]
		if o == nil {
			o = &orphan{heir: s.job.filter.place(e.Link, false)}
		}
		if o.entry != nil || o.heir != "" {
			s.orphans[key] = o
		}
	case e.Linked || e.Type != TypeFile:
		s.orphans[key] = &orphan{entry: e}
		e.XattrsFollow = false
		return s.keepForLinks(e)
	}
	return nil
}

// keepForLinks keeps the content of a dropped file. Few links come to need it, so even a
// costly Open is better than a copy, and damage is left for the link that meets it.
func (s *filterStage) keepForLinks(e *Entry) error {
	if stored, ok := e.Body.(*Stored); ok {
		e.Body = stored.WithStream(nil)
	}
	err := readError(e.Path, Keep(e, s.spool))
	if IsFatal(err) || errors.Is(err, ErrTruncated) && !s.job.opts.KeepGoing {
		return err
	}
	if err != nil {
		e.Err = err
	}
	return nil
}

func (s *filterStage) warnUnused() {
	f := s.job.filter
	if s.job.reportGlobs(slices.Concat(f.include, f.exclude)) && !s.kept && s.entries > 0 {
		s.job.Warn("the filters matched nothing: no entry is left")
	}
}

// reportGlobs warns of each glob that matched nothing, and notes those that would match
// more with "**/" in front. It returns whether all of them matched something.
func (j *Job) reportGlobs(globs []*glob) (allUsed bool) {
	if j.reader != nil || j.filter.arrangement != nil {
		return false // the globs are not the user's
	}
	allUsed = true
	for _, g := range globs {
		if g.used {
			if g.passedOver {
				j.report.PassedOver = append(j.report.PassedOver, g.text)
			}
			continue
		}
		allUsed = false
		message := fmt.Sprintf("the pattern %q matched nothing", g.text)
		if g.passedOver {
			message += fmt.Sprintf("; %q would match in every folder", "**/"+g.text)
		}
		j.Warn(message)
	}
	return allUsed
}

// shift removes the first entry of a queue.
func shift(queue *[]*Entry) *Entry {
	q := *queue
	e := q[0]
	q[0] = nil
	*queue = q[1:]
	if len(q) == 1 {
		*queue = q[:0]
	}
	return e
}
