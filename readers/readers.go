// Package readers opens an archive of any supported format as a stream of entries.
//
// The format is told by content; the name counts only where that leaves a doubt.
// Envelopes such as gzip, pbz and AEA are removed, and what is nested in a container,
// such as the payload of an installer, is opened in place.
package readers

import (
	"cmp"
	"context"
	"crypto"
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/folder"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/sidecar"
)

// Options control how an input is read. The zero value gives the command's defaults.
type Options struct {
	// Raw yields members as they are stored: payloads stay packed, and AppleDouble
	// sidecars stay files.
	Raw bool
	// Expand reads an input that stands for other files as those files: an iPhone
	// backup or a sparse bundle, or an archive of one, or a disk image inside a
	// compressor. It does not affect any other input.
	Expand bool
	// View gives what a person came for in place of the files as they are stored. It is
	// "" or one of [Views], and implies Expand. The run fails if the input has nothing for it.
	View string
	// Pick names the one volume or backup to read, where an input holds several. Its
	// files are then at the top. Layer.Choices has the names.
	Pick string
	// Encoding names the code page of zip and tar names that are not marked as
	// UTF-8, such as "cp866" or "shift_jis".
	Encoding string
	// Name is the input's file name, from which a compressed lone file takes its
	// own. [Open] fills it in.
	Name string
	// Jobs is how many cores decode. Zero means all.
	Jobs int
	// Temp stores what must be set aside and does not fit in memory, such as a zip that
	// comes from a pipe. If it is nil, the run's own is used. Give it here too, since a
	// stream can need it before the run starts.
	Temp spool.Storage

	// Password is called if an encrypted archive turns out to need one.
	Password func() ([]byte, error)
	// RetryPassword, if not nil, is called for another password after a wrong one,
	// at most twice. It is for a prompt.
	RetryPassword func() ([]byte, error)
	// Key and SignerKey are the contents of key files: raw bytes, text that starts
	// with "hex:" or "base64:", or PEM.
	Key, SignerKey []byte
	// PBKDF2, if not nil, takes the place of crypto/pbkdf2 for iPhone backups and
	// encrypted disk images, where a password takes seconds to turn into a key. It
	// may be faster, or remember its results from one opening to the next. The hash
	// is crypto.SHA1 or crypto.SHA256, and the key has size bytes.
	PBKDF2 func(ctx context.Context, hash crypto.Hash, password, salt []byte, rounds, size int) ([]byte, error)
}

// Validate returns the error that opening would return for o itself.
func (o Options) Validate() error {
	_, viewErr := lookupView(o.View)
	_, encodingErr := lookupEncoding(o.Encoding)
	return cmp.Or(viewErr, encodingErr)
}

// ErrUnknownFormat means that the input is in none of the supported formats.
var ErrUnknownFormat = format.ErrUnknown

// ErrMustPick means that the input holds several backups, and Options.Pick must name one.
// The last of [Reader.Layers] has the choices.
var ErrMustPick = folder.ErrMustPick

// A SecretError means that an archive needs a secret that was not given, or that
// the one given does not fit.
type SecretError struct {
	// These say which of the fields of Options are at fault.
	Password, Key, SignerKey bool
	// Layers is what could be learnt without them.
	Layers []Layer

	reason string
}

func (e *SecretError) Error() string { return e.reason }

// Is makes a SecretError match [fs.ErrPermission].
func (*SecretError) Is(target error) bool { return target == fs.ErrPermission }

// A Layer is one envelope or container of an input.
type Layer struct {
	Format string
	Path   string      // of the entry that it is nested in, or ""
	Fields []slog.Attr // what its header says
	Checks []string    // the checksums that reading it verifies
	// Choices are the names of its volumes or backups, for Options.Pick.
	Choices []string
	// Content is the layer's own bytes, with the envelopes around it removed, or nil if
	// they are read as a stream. Use only its ReadAt and Size, and only during the run.
	Content *io.SectionReader
}

// A Reader is an open input. It is a [convert.Source].
//
// Used by itself it yields entries as the archive has them, whose paths may be
// unsafe, and has nobody to give its warnings to. [convert.Run] checks the paths
// and reports the warnings.
type Reader struct {
	opts   Options
	env    *format.Env
	cancel context.CancelCauseFunc
	meter  *meter

	start func() (convert.Source, error)
	src   convert.Source
	err   error

	signs  uint    // a bit for each of views, set once an entry has been a sign of it
	viewed *Reader // the input, if this reader is a view of it

	measure func() // starts to find meter.total, if it is not known
}

// newReader returns a reader that owns file, and that open has made ready to start.
func newReader(opts Options, file io.Closer, open func(*Reader) error) (*Reader, error) {
	v, viewErr := lookupView(opts.View)
	codePage, encodingErr := lookupEncoding(opts.Encoding)
	opts.Expand = opts.Expand || v != nil
	r := emptyReader(opts)
	r.env.Encoding = codePage
	r.env.Own(file)
	err := cmp.Or(viewErr, encodingErr)
	if err == nil {
		err = open(r)
	}
	if err != nil {
		if closeErr := r.Close(); closeErr != nil {
			return nil, errors.Join(err, closeErr)
		}
		return nil, r.public(err)
	}
	if v != nil {
		return throughView(v, r), nil
	}
	return r, nil
}

// emptyReader returns a reader that has no input yet.
func emptyReader(opts Options) *Reader {
	env := &format.Env{
		Job: new(convert.Job), Jobs: opts.Jobs, Raw: opts.Raw, Expand: opts.Expand, Pick: opts.Pick, Temp: opts.Temp,
		Secrets: format.Secrets{Retry: opts.RetryPassword, Key: opts.Key, SignerKey: opts.SignerKey},
		PBKDF2:  opts.PBKDF2,
	}
	if opts.Password != nil {
		env.Secrets.Password = sync.OnceValues(opts.Password)
	}
	env.Open = func(in *format.Input, containers ...string) (convert.Source, error) {
		return openNested(env, in, containers)
	}
	env.Spool.Host = env
	env.Own(&env.Spool)
	r := &Reader{opts: opts, env: env, meter: new(meter), measure: func() {}}
	env.Ctx, r.cancel = context.WithCancelCause(context.Background())
	return r
}

// public converts the errors that callers act on to their exported types.
func (r *Reader) public(err error) error {
	secret, ok := errors.AsType[*format.SecretError](err)
	if !ok {
		return err
	}
	needs := func(s string) bool { return slices.Contains(secret.Secrets, s) }
	return &SecretError{needs(format.Password), needs(format.Key), needs(format.SignerKey), r.Layers(), secret.Reason}
}

// Next returns the next entry, or io.EOF after the last. After an error it keeps
// returning that error.
//
// Next does not clean paths or check that they are safe, and reports no warnings.
// Nor is damage to one entry an error: it is in Entry.Err, so a loop that does not
// look there reaches io.EOF on an input that is cut short. [convert.All] does all that.
func (r *Reader) Next() (e *convert.Entry, err error) {
	if r.err == nil && r.src == nil {
		r.src, r.err = r.begin()
	}
	if r.err == nil {
		e, r.err = r.src.Next()
	}
	if r.err == nil {
		r.noteSigns(e)
	}
	return e, r.public(r.err)
}

// begin does the work that must wait for the run, whose limits and filters it needs.
func (r *Reader) begin() (convert.Source, error) {
	if r.env.Job.Form() == convert.FormDisk {
		r.env.Expand = true // a sparse bundle can only be meant as its disk
	}
	src, err := r.start()
	if err != nil {
		return nil, err
	}
	if r.env.Pick != "" && !r.hasLayer(func(l *format.Layer) bool { return len(l.Choices) > 0 }) {
		return nil, format.Unsupported("there is no %q to pick: the input was not read as a disk or a backup", r.env.Pick)
	}
	if r.env.Raw || r.hasLayer(func(l *format.Layer) bool { return l.OwnXattrs }) {
		return src, nil
	}
	return sidecar.Fold(r.env, src), nil
}

// readLoneFile reads what is in an envelope and is no archive. It may yet be a disk image,
// which was not looked for there without Options.Expand.
func (r *Reader) readLoneFile(in *format.Input) (convert.Source, error) {
	if r.env.Job.Form() == convert.FormDisk {
		return openCopy(r.env, in)
	}
	return loneFile(in), nil
}

func (r *Reader) hasLayer(test func(*format.Layer) bool) bool {
	return slices.ContainsFunc(r.env.Layers, test)
}

// Join implements [convert.Joiner].
func (r *Reader) Join(job *convert.Job) {
	r.env.Job = job
	r.env.Warnings.Join(job)
	context.AfterFunc(job.Context(), func() { r.cancel(context.Cause(job.Context())) })
}

// Layers describes the envelopes and containers met so far, outermost first. It is
// complete once Next has returned io.EOF.
func (r *Reader) Layers() []Layer {
	var layers []Layer
	for _, l := range r.layers() {
		layers = append(layers, Layer{l.Format, l.Path, slices.Clone(l.Fields), slices.Clone(l.Checks), slices.Clone(l.Choices), l.Content})
	}
	return layers
}

func (r *Reader) layers() []*format.Layer {
	if r.viewed != nil {
		return slices.Concat(r.viewed.layers(), r.env.Layers)
	}
	return r.env.Layers
}

// StandsFor says what Options.Expand would have opened in this input, such as
// "an iPhone backup", or is "". It is final once Next has returned io.EOF.
func (r *Reader) StandsFor() string {
	for _, l := range r.env.Layers {
		if l.StandsFor != "" && l.Path == "" {
			return l.StandsFor
		}
	}
	return ""
}

// Progress returns how many bytes of the input have been read, and how many there
// are, or 0 while that is not known. It may be called from any goroutine.
func (r *Reader) Progress() (done, total int64) {
	r.measure()
	done, total = r.meter.done.Load(), r.meter.total.Load()
	if total > 0 {
		done = min(done, total) // some files of a folder are read twice
	}
	return done, total
}

// Close stops the decoders and releases the files. It does not close the reader
// given to [NewReader].
func (r *Reader) Close() error {
	r.cancel(os.ErrClosed)
	r.err = os.ErrClosed
	return r.env.Close()
}
