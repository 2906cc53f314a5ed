package session

import (
	"errors"
	"io/fs"
	"slices"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

// identify returns the outer layers of an input, or a problem if it is in no known format.
func (s *Session) identify(call Call, in input) ([]layer, error) {
	reader, err := s.reader(in)
	if err != nil {
		return nil, err
	}
	err = s.glance(call, reader)
	return layersOf(reader.Layers()), err
}

// glance reads as far as the first entry, and closes the reader.
func (s *Session) glance(call Call, reader *readers.Reader) error {
	// An error here is met again, and shown, when the input is opened.
	stop := func(*convert.Entry, error) bool { return false }
	convert.All(call.Context, reader, convert.Options{Temp: s.host.Temp})(stop)
	return errors.Join(call.Context.Err(), reader.Close())
}

// start returns what to open when several files were chosen. If reading the first takes
// all the others, they are the parts of one archive, and that one is opened. Otherwise
// the answer is ".", a folder of them all.
func (s *Session) start(call Call, _ nothing) (string, error) {
	all, err := fs.ReadDir(s.host.Files, ".")
	if err != nil || len(all) == 0 {
		return ".", err
	}
	files := &watchedFS{FS: s.host.Files}
	first := all[0].Name()
	// A failure does not matter here: a locked or damaged set is still a set.
	if reader, err := readers.OpenFS(files, first, s.readOptions(input{})); err == nil {
		_ = s.glance(call, reader)
	}
	if slices.ContainsFunc(all, files.untouched) {
		return ".", nil
	}
	return first, nil
}

// A watchedFS notes the names that are opened.
type watchedFS struct {
	fs.FS
	opened sync.Map
}

func (w *watchedFS) Open(name string) (fs.File, error) {
	w.opened.Store(name, true)
	return w.FS.Open(name)
}

func (w *watchedFS) untouched(e fs.DirEntry) bool {
	_, opened := w.opened.Load(e.Name())
	return !opened
}
