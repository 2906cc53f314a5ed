package backup

import (
	"bytes"
	"crypto/sha1"
	"errors"
	"fmt"
	"hash"
	"io"
	"sync"
	"sync/atomic"

	"github.com/unapple/unapple/convert"
)

// The rows of the system's own files have a digest, which is reported to be the SHA-1 of
// the bytes as stored. That has not been confirmed on a device's files, so a mismatch
// costs no file: it is a warning, and only verifying fails on it.

// hasDigestOf reports whether c has a digest of its file as that is now. One that has a
// key and is plain was decrypted after its digest was taken.
func (c content) hasDigestOf(encrypted bool) bool {
	return len(c.digest) == sha1.Size && (encrypted || len(c.key) == 0)
}

// digests checks the digests of one backup.
type digests struct {
	*backup
	used atomic.Bool
	// meaningful reports whether the digests are what they are taken for.
	meaningful func() bool
}

func newDigests(b *backup) *digests {
	d := &digests{backup: b}
	d.meaningful = sync.OnceValue(d.someMatch)
	return d
}

// checked returns a body that compares its bytes with the digest when they are read to
// their end. It offers no deflate bytes, since copying those would pass over the check.
func (d *digests) checked(path string, digest []byte, body *convert.Stored) *convert.Stored {
	d.used.Store(true)
	return &convert.Stored{Open: func() (io.ReadCloser, error) {
		r, err := body.Open()
		if err != nil {
			return nil, err
		}
		return &digestReader{ReadCloser: r, hash: sha1.New(), want: digest, mismatch: func() error { return d.mismatch(path) }}, nil
	}}
}

// mismatch returns the error for the end of the file, which is nil unless verifying.
func (d *digests) mismatch(path string) error {
	const problem = "its content does not match the digest in the backup's index"
	switch {
	case !d.meaningful():
	case d.env.Job.Verifying():
		return fmt.Errorf("%s: %w", problem, convert.ErrChecksum)
	default:
		d.env.Job.Warn(fmt.Sprintf("%q may be damaged: %s", path, problem))
	}
	return nil
}

// someMatch is false if several files were tried and none matched its digest. That is no
// damage, but a digest of something else.
func (d *digests) someMatch() bool {
	const enough, largest = 16, 16 << 20
	tried := 0
	read := d.index.reader()
	for r, err := range d.index.rows() {
		if tried == enough || d.env.Ctx.Err() != nil {
			break
		}
		if err != nil {
			continue
		}
		rec, err := read(r)
		if err != nil || len(rec.digest) != sha1.Size {
			continue
		}
		stored, err := d.find(rec.content)
		if err != nil || stored.Size == 0 || stored.Size > largest {
			continue
		}
		if matches(stored.Body, rec.digest) {
			return true
		}
		tried++
	}
	return tried < 2
}

func matches(body *convert.Stored, digest []byte) bool {
	r, err := body.Open()
	if err != nil {
		return false
	}
	sum := sha1.New()
	_, err = io.Copy(sum, r)
	return errors.Join(err, r.Close()) == nil && bytes.Equal(sum.Sum(nil), digest)
}

type digestReader struct {
	io.ReadCloser
	hash     hash.Hash
	want     []byte
	mismatch func() error
}

func (r *digestReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	r.hash.Write(p[:n])
	if err == io.EOF && !bytes.Equal(r.hash.Sum(nil), r.want) {
		if err := r.mismatch(); err != nil {
			return n, err
		}
	}
	return n, err
}
