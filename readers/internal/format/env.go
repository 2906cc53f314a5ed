package format

import (
	"context"
	"io"
	"sync"

	"golang.org/x/text/encoding"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
)

// An Env is shared by all the layers of one input.
type Env struct {
	Ctx      context.Context // done when the reader is closed or its run cancelled
	Job      *convert.Job
	Jobs     int
	Raw      bool
	Expand   bool
	Pick     string            // the one volume or backup to read, or ""
	Encoding encoding.Encoding // of unmarked names, or nil; see codepage.DecodeName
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

// A Package is an installer that is read as what it would install.
type Package struct {
	Path       string // as in Env
	HasScripts bool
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
