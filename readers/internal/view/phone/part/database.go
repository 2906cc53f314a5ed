package part

import (
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// A database is one that the current part has opened.
type database struct {
	*store.DB
	path  string
	files []io.Closer
}

// Database opens a database of the backup, with its log, until the part ends. One that is
// not there, or cannot be read, has no tables.
func (r *Run) Database(source string) *store.DB {
	d := database{DB: new(store.DB), path: source}
	if file := r.openAt(source, &d); file != nil {
		d.DB = store.Open(r.ctx, file, r.openAt(source+"-wal", &d))
	}
	r.databases = append(r.databases, d)
	return d.DB
}

// openAt returns nil if the file is not there or cannot be opened.
func (r *Run) openAt(source string, owner *database) *io.SectionReader {
	found, ok := r.Find(source)
	if !ok {
		return nil
	}
	r.Take(source)
	file, err := r.Tree.Open(source)
	if err != nil {
		r.Fail(source, err)
		return nil
	}
	owner.files = append(owner.files, file)
	at, ok := file.(io.ReaderAt)
	if !ok {
		r.Fail(source, errors.New("it cannot be read out of order"))
		return nil
	}
	return io.NewSectionReader(at, 0, found.Size())
}

// Read writes a part and returns its count. It then reports the damage in the databases
// that the part opened.
func (r *Run) Read(p Part) int {
	count := p.Read(r)
	for _, d := range r.databases {
		err := d.Err()
		for _, file := range d.files {
			err = errors.Join(err, file.Close())
		}
		if err != nil {
			r.Fail(d.path, fmt.Errorf("this database is damaged, so %s may be incomplete: %w", p.Path, err))
		}
	}
	r.databases = nil
	return count
}
