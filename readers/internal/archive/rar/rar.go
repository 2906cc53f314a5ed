// Package rar reads RAR, versions 2 to 7, through github.com/nwaples/rardecode. The
// content of a file may be encrypted, as may all the headers.
package rar

import (
	"errors"
	"fmt"
	"io"

	"github.com/nwaples/rardecode/v2"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is rar.
var Format = format.Format{Name: "rar", Match: byteio.Magic(magic), Open: open}

const magic = "Rar!\x1a\x07"

type reader struct {
	env    *format.Env
	in     *format.Input
	layer  *format.Layer
	parts  *parts
	namer  format.Namer
	cursor *cursor
	end    error // what stands for the end of the archive

	originals originals
	kept      map[int]keptContent // by the number of an original

	lock     *format.Lock
	options  []rardecode.Option // the password, once there is one
	unlocked bool               // the cursor has it
}

// A cursor is the library's reader, at some entry.
type cursor struct {
	*rardecode.ReadCloser // which holds nothing that needs closing
	files                 *sequence
	header                *rardecode.FileHeader
	count                 int // of the headers read
}

// cursorAt starts the library anew, and reads that many headers.
func (r *reader) cursorAt(number int) (c *cursor, err error) {
	c = &cursor{files: &sequence{parts: r.parts, next: r.parts.first}}
	err = c.start(r.options)
	if errors.Is(err, rardecode.ErrBadVolumeNumber) && r.parts.first > 0 {
		r.parts.first = 0
		return r.cursorAt(number)
	}
	for err == nil && c.count < number {
		err = c.advance()
	}
	return c, err
}

func (c *cursor) start(options []rardecode.Option) (err error) {
	defer codec.Contain(&err)
	c.ReadCloser, err = rardecode.OpenReader(anyName, append(options, rardecode.FileSystem(c.files))...)
	return err
}

func (c *cursor) advance() (err error) {
	defer codec.Contain(&err)
	c.header, err = c.Next()
	c.count++
	return err
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	if _, err := in.Random(env); err != nil {
		return nil, err
	}
	layer.Verifies("CRC-32 of each file that has one") // the library passes over BLAKE2
	r := &reader{
		env: env, in: in, layer: layer, parts: newParts(env, in), end: io.EOF,
		originals: originals{}, kept: map[int]keptContent{}, lock: format.NewLock(env, "the rar"),
	}
	if err := r.parts.checkStart(); err != nil {
		if !env.Job.Rescuing() {
			return nil, err
		}
		r.parts.first = r.parts.given
		r.end = err
	}
	var err error
	r.cursor, err = r.cursorAt(0)
	if errors.Is(err, rardecode.ErrArchiveEncrypted) {
		return r, r.unlock(0)
	}
	return r, r.explain(r.cursor, byteio.Cut(err))
}

func (r *reader) Next() (*convert.Entry, error) {
	err := r.cursor.advance()
	if err == io.EOF {
		return nil, r.finish()
	}
	if err != nil {
		return nil, r.explain(r.cursor, err)
	}
	e := r.entry(r.cursor.header)
	if err := r.addContent(e); err != nil {
		return nil, err
	}
	return e, nil
}

// finish returns io.EOF if the whole archive has been read.
func (r *reader) finish() error {
	p := r.parts
	end := r.cursor.files.next
	if end <= p.given {
		return fmt.Errorf("%q is the first part of another rar, which ends before this part", p.nameOf(p.first))
	}
	if end-p.first > 1 {
		r.layer.SplitInto(end - p.first)
	}
	return r.end
}

// explain puts an error of the library in our words.
func (r *reader) explain(c *cursor, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, rardecode.ErrBadPassword):
		return format.ErrWrongPassword
	case errors.Is(err, rardecode.ErrArchivedFileEncrypted), errors.Is(err, rardecode.ErrUnknownEncryptMethod):
		return format.Unsupported("this rar's encryption is not supported; that of RAR 3 and RAR 5 is")
	case errors.Is(err, rardecode.ErrUnsupportedDecoder), errors.Is(err, rardecode.ErrUnknownDecoder), errors.Is(err, rardecode.ErrMultipleDecoders):
		return format.Unsupported("this rar's method of compression is not supported (%v)", err)
	case errors.Is(err, rardecode.ErrBadFileChecksum):
		return fmt.Errorf("CRC-32: %w", convert.ErrChecksum)
	}
	err = byteio.Cut(err)
	if errors.Is(err, convert.ErrTruncated) && r.in.IfCut != nil {
		return r.in.IfCut
	}
	return c.files.explain(err, c.count <= 1)
}
