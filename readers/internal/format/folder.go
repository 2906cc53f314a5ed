package format

import (
	"errors"
	"io"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// A FolderFormat is a folder that stands for other files. It is read as those files
// under Env.Expand, whether the folder is on a disk or in an archive.
//
// In the names that it is given, a folder's ends with a slash.
type FolderFormat struct {
	Name string // of its layer
	Noun string // for messages, such as "an iPhone backup"

	// Typical reports whether such a folder can be expected to have this path. An
	// archive with many other paths is not searched to its end.
	Typical func(path string) bool
	// Match judges a folder by the sorted names at its top, less such files as .DS_Store.
	Match func(names []string) bool
	// Confirm, if not nil, takes a closer look at a folder that matches.
	Confirm func(Folder) bool

	// IsIndex, if not nil, reports whether a file of that name at the folder's top may be
	// given in place of the folder.
	IsIndex func(name string) bool

	// Label is for a format whose folders are kept side by side in a parent. It
	// returns what tells one from the others.
	Label func(Folder) string

	// Open is called on the first Next, so it may take its time.
	Open func(env *Env, folder Folder, layer *Layer) (convert.Source, error)
}

// A Folder is a tree of files that can be read in any order, from any goroutine,
// until the reader is closed. Paths have slashes.
//
// Only regular files can be read, and no path leads out of the folder. For one that
// names nothing, the error is fs.ErrNotExist.
type Folder interface {
	// List returns the sorted names in dir, which is "" for the top.
	List(dir string) ([]string, error)
	// Stat finds a file without opening it.
	Stat(path string) (Member, error)
	// Open gives random access to a file. One that is packed is first copied aside,
	// once, so Member.Body is the better way to read from start to end.
	Open(path string) (File, error)
	// ReadEnd fills p with the last bytes of a file, and copies nothing aside.
	ReadEnd(path string, p []byte) error
}

// A CutFolder lies in an archive that could not be read to its end. A file that it lacks
// may thus be lost, and not absent.
type CutFolder struct{ Folder }

// A Member is a file of a Folder.
type Member struct {
	Size    int64
	ModTime time.Time
	Body    *convert.Stored // without a Stream
}

// A File is an open Member.
type File interface {
	io.ReaderAt
	io.Closer
	Size() int64
}

// ReadMember returns the content of a file that is within the limit.
func ReadMember(folder Folder, path string, l limit.Limit) ([]byte, error) {
	m, err := folder.Stat(path)
	if err != nil {
		return nil, err
	}
	if err := l.Check(m.Size); err != nil {
		return nil, err
	}
	r, err := m.Body.Open()
	if err != nil {
		return nil, err
	}
	// To ask for more than there is meets the end, where an archive checks its sums.
	content, err := io.ReadAll(io.LimitReader(r, m.Size+1))
	if err == nil && int64(len(content)) < m.Size {
		err = convert.ErrTruncated
	}
	return content, errors.Join(err, r.Close())
}
