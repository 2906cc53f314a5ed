package session

import (
	"errors"
	"io"
	"io/fs"
	"iter"
	"path"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers"
)

type savingAll struct {
	Input  input          `json:"input"`
	Format writers.Format `json:"format"`
}

// saveAll converts a whole input. It reads it afresh and in order, which verifies the
// checksums that cover more than one file, and needs no open tree.
func (s *Session) saveAll(call Call, p savingAll) (report, error) {
	reader, err := s.reader(p.Input)
	if err != nil {
		return report{}, err
	}
	call.Watch(reader.Progress)
	findings, err := s.save(call, reader, p.Format, p.Input.KeepGoing)
	return findings, errors.Join(err, reader.Close())
}

type savingSome struct {
	Items     []selected     `json:"items"`
	Format    writers.Format `json:"format"`
	KeepGoing bool           `json:"keepGoing"`
}

// A selected entry is saved with all that is below it, in a folder of the output.
type selected struct {
	entryID
	Folder string `json:"folder"`
}

// saveSome writes entries of the open archives as one archive.
func (s *Session) saveSome(call Call, p savingSome) (report, error) {
	next, stop := iter.Pull2(s.selection(p.Items, watchContent(call)))
	defer stop()
	source := convert.SourceFunc(func() (*convert.Entry, error) {
		e, err, more := next()
		if !more {
			return nil, io.EOF
		}
		return e, err
	})
	return s.save(call, source, p.Format, p.KeepGoing)
}

func (s *Session) save(call Call, source convert.Source, format writers.Format, keepGoing bool) (report, error) {
	sink, err := writers.NewWriter(call.Out, writers.Options{Format: format})
	if err != nil {
		return report{}, err
	}
	opts := convert.Options{Names: convert.NamesPortable, KeepGoing: keepGoing, Temp: s.host.Temp}
	findings, err := convert.Run(call.Context, sink, source, opts)
	return reportOf(findings), err
}

// selection yields the items and what is below them, at their paths in the output.
func (s *Session) selection(items []selected, m *meter) iter.Seq2[*convert.Entry, error] {
	return func(yield func(*convert.Entry, error) bool) {
		for _, item := range items {
			a, top, err := s.find(item.entryID)
			if err != nil {
				yield(nil, err)
				return
			}
			if !a.walk(top, path.Join(item.Folder, path.Base(top)), m, yield) {
				return
			}
		}
	}
}

// walk yields the entry at name under a new name, and then those below it. It returns
// whether to go on. Unlike fs.WalkDir, it does not follow a symlink that it starts at.
func (a *archive) walk(name, newName string, m *meter, yield func(*convert.Entry, error) bool) bool {
	e, err := a.tree.Entry(name)
	if err != nil {
		return yield(nil, err)
	}
	e.Path = newName
	if e.Type == convert.TypeFile {
		e.Body = m.body(e.Independent())
	}
	if e.Type != convert.TypeDir {
		return yield(e, nil)
	}
	if !yield(e, nil) {
		return false
	}
	children, err := fs.ReadDir(a.tree, name)
	if err != nil {
		return yield(nil, err)
	}
	for _, child := range children {
		if !a.walk(path.Join(name, child.Name()), path.Join(newName, child.Name()), m, yield) {
			return false
		}
	}
	return true
}
