// Package format is what the readers of the formats have in common: how one is
// described, what it reads from, and how it opens what is nested in it.
package format

import (
	"context"
	"io"
	"log/slog"
	"slices"
	"sync"

	"golang.org/x/text/encoding"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
)

// HeadSize is how much of an input Match sees, if the input is that long.
const HeadSize = 16 << 10

// A Format is either a container of entries, with Open or MacFile, or an envelope
// around other bytes, with Decode or Image.
type Format struct {
	Name  string
	Match func(head []byte) bool
	// MatchFile is for a format that is told by its end. It is tried if the input has
	// random access, and then Match if that is not nil.
	MatchFile func(file *io.SectionReader) bool
	// MatchInput, in place of both, is for a format that needs the input's name or its
	// resource fork too. It must consume nothing.
	MatchInput func(in *Input) bool

	// Outermost keeps a format from being looked for inside an envelope, where a
	// wrong guess would cost a file that is better off as it is.
	Outermost bool

	// Open is called on the first Next, so it may take its time.
	Open func(env *Env, in *Input, layer *Layer) (convert.Source, error)

	// Decode returns the bytes inside. If the result is an io.Closer it is closed
	// with the input. Goroutines that it starts must not touch env or layer.
	Decode func(env *Env, in *Input, layer *Layer) (io.Reader, error)

	// Image returns the disk inside an input that has random access. Like Open, it is
	// called on the first Next.
	Image func(env *Env, in *Input, layer *Layer) (Disk, error)

	// MacFile is for a format that only keeps the forks of one file together. Given an
	// input that has random access, it returns that file and, unless its Err is set, its
	// content. Like Open, it is called on the first Next.
	MacFile func(env *Env, in *Input, layer *Layer) (*convert.Entry, *io.SectionReader, error)
}

// A Layer describes one envelope or container that was found.
type Layer struct {
	Format string
	Path   string      // of the entry it is nested in, or ""
	Fields []slog.Attr // what its header says
	Checks []string    // the checksums that reading it verifies
	// Choices are the names that Env.Pick can have here. A format that sets them
	// must honour Pick, and fail if it is none of them.
	Choices []string
	// Content is the layer's own bytes, if they are read by random access.
	Content *io.SectionReader

	// Stepwise means that an envelope verifies its bytes before it yields them,
	// and not at the end.
	Stepwise bool
	// OwnXattrs means that the format has a place of its own for attributes. A file
	// that is named like a sidecar is then only a file.
	OwnXattrs bool
	// IsSplit means that it is stored in several files.
	IsSplit bool
	// StandsFor says what Env.Expand would have opened in this layer, such as
	// "an iPhone backup".
	StandsFor string
}

// Verifies adds to the layer's checks, once.
func (l *Layer) Verifies(check string) {
	if !slices.Contains(l.Checks, check) {
		l.Checks = append(l.Checks, check)
	}
}

// SplitInto records that the layer is stored in so many files.
func (l *Layer) SplitInto(parts int) {
	l.IsSplit = true
	l.Add(slog.Int("parts", parts))
}

// Add appends to the layer's fields.
func (l *Layer) Add(fields ...slog.Attr) { l.Fields = append(l.Fields, fields...) }

// A Package is an installer that is read as what it would install.
type Package struct {
	Path       string // as in Env
	HasScripts bool
}

// An Env is shared by all the layers of one input.
type Env struct {
	Ctx      context.Context // done when the reader is closed or its run cancelled
	Job      *convert.Job
	Jobs     int
	Raw      bool
	Expand   bool
	Pick     string            // the one volume or backup to read, or ""
	Encoding encoding.Encoding // of unmarked names, or nil; see DecodeName
	Secrets  Secrets
	PBKDF2   PBKDF2        // or nil; see DeriveKey
	Temp     spool.Storage // or nil; see Storage

	// Beside is the folder that holds the input, in which that has the name Input.Name.
	// It is nil for a stream, and for an input that is inside another.
	Beside Folder

	// Open reads a nested input, peeling its envelopes. If it holds none of the
	// named containers, the error is ErrUnknown. The caller closes in when done
	// with the source; independent bodies outlive that. An input from NewDisk is
	// always read as a disk.
	Open func(in *Input, containers ...string) (convert.Source, error)

	// Install, if not nil, makes an installer package yield only its payloads, each
	// under its install location. The package calls it as it opens.
	Install func(Package)
	// Path is that of the entry that this input is, or "" if it is the outermost.
	Path string

	// Warnings is for an envelope, which is read before there is a run and on other goroutines.
	Warnings Warnings

	Layers []*Layer
	Spool  spool.Spool
	Closers
}

// Warnings passes messages to the run, and holds them until there is one. Its methods
// may be called from any goroutine.
type Warnings struct {
	mu   sync.Mutex
	job  *convert.Job
	held []string
}

// Warn is Job.Warn, now or when the run starts.
func (w *Warnings) Warn(message string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.job == nil {
		w.held = append(w.held, message)
		return
	}
	w.job.Warn(message)
}

// Join gives the run the messages so far, and all later ones.
func (w *Warnings) Join(job *convert.Job) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.job = job
	for _, message := range w.held {
		job.Warn(message)
	}
	w.held = nil
}

// AddLayer records a layer found in in.
func (env *Env) AddLayer(in *Input, name string) *Layer {
	layer := &Layer{Format: name, Path: in.Path, Content: in.Section()}
	if !in.Unlisted {
		env.Layers = append(env.Layers, layer)
	}
	return layer
}

// Storage prefers the reader's own to the run's. With CheckSetAside, it makes an Env a
// spool.Host, even before there is a run.
func (env *Env) Storage() spool.Storage {
	if env.Temp != nil {
		return env.Temp
	}
	return env.Job.Storage()
}

// CheckSetAside is that of the current Job.
func (env *Env) CheckSetAside(size int64) error { return env.Job.CheckSetAside(size) }

// SetAside copies r to storage that lasts until the reader is closed. After an
// error the result holds the bytes that came before. r must not itself call SetAside.
func (env *Env) SetAside(r io.Reader) (*io.SectionReader, error) { return env.Spool.Add(r) }
