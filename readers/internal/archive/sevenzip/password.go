package sevenzip

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path"

	lib "github.com/bodgit/sevenzip"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// An input is the archive as the library reads it.
type input struct {
	file  *io.SectionReader
	blind bool // every read fails
}

var errBlind = errors.New("the input is hidden")

func (in *input) ReadAt(p []byte, offset int64) (int, error) {
	if in.blind {
		return 0, errBlind
	}
	return in.file.ReadAt(p, offset)
}

// isEncrypted reports whether f's stream is. The library says so only with an error,
// and a stream that is not compressed decrypts without one under any password. So it is
// made to fail.
func (r *reader) isEncrypted(f *lib.File) bool {
	if f.UncompressedSize == 0 {
		return false
	}
	encrypted, known := r.encrypted[f.Stream]
	if !known {
		r.input.blind = true
		encrypted = mentionsEncryption(readOneByte(f))
		r.input.blind = false
		r.encrypted[f.Stream] = encrypted
	}
	return encrypted
}

// readOneByte does not close the file, which would keep its failed decoder for reuse.
func readOneByte(f *lib.File) (err error) {
	defer codec.Contain(&err)
	content, err := f.Open()
	if err != nil {
		return err
	}
	_, err = io.ReadFull(codec.Guard(content), make([]byte, 1))
	return err
}

func mentionsEncryption(err error) bool {
	read, ok := errors.AsType[*lib.ReadError](err)
	return ok && read.Encrypted
}

// readHeader asks for the password if even the names are encrypted.
func (r *reader) readHeader() (err error) {
	r.files, err = r.parse("")
	if mentionsEncryption(err) {
		return r.unlock(nil)
	}
	if err != nil {
		return fmt.Errorf("the 7z archive's header: %w", format.Cut(explain(err)))
	}
	return nil
}

// checkPassword finds a missing or wrong password before any entry is yielded. A
// listing needs none, and a rescue saves the files that are not encrypted.
func (r *reader) checkPassword() error {
	if r.asked || r.env.Job.Listing() || r.env.Job.Rescuing() {
		return nil
	}
	for _, f := range r.files {
		if r.env.Job.Wants(path.Clean(pathOf(f))) && r.isEncrypted(f) {
			return r.unlock(f)
		}
	}
	return nil
}

func (r *reader) openFile(index int) (io.ReadCloser, error) {
	if f := r.files[index]; r.isEncrypted(f) {
		if err := r.unlock(f); err != nil {
			return nil, err
		}
	}
	return r.files[index].Open()
}

// unlock asks, once, for a password that opens the header and, unless it is nil, the
// stream of f. The format has no check for a password but the CRCs of what it decrypts.
func (r *reader) unlock(f *lib.File) error {
	if r.asked {
		return r.locked
	}
	r.asked = true
	tried := false
	r.locked = r.env.Secrets.TryPassword("the 7z archive", func(password []byte) (bool, error) {
		tried = true
		files, err := r.parse(string(password))
		if err == nil && f != nil {
			err = probe(files, f.Stream)
		}
		if err == nil {
			r.files = files
			return true, nil
		}
		if _, overLimit := errors.AsType[*limit.Error](err); overLimit || errors.Is(err, errors.ErrUnsupported) {
			return false, explain(err)
		}
		return false, context.Cause(r.env.Ctx)
	})
	if tried {
		r.locked = format.OrDamaged(r.locked)
	}
	return r.locked
}

// probe reads the first file of a stream, or enough of it for a decoder to fail.
func probe(files []*lib.File, stream int) error {
	const enough = 16 << 20
	for _, f := range files {
		if f.Stream == stream && f.UncompressedSize > 0 {
			content := &body{open: f.Open, want: f.CRC32}
			_, err := io.Copy(io.Discard, io.LimitReader(content, enough))
			return errors.Join(err, content.Close())
		}
	}
	return nil
}
