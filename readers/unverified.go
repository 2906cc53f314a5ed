package readers

import (
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/format"
)

// doubt is how much content, before the entry at which a decoder or parser gave
// up, may already be wrong. They notice within a block, and bzip2's are the
// largest, at 900 kB.
const doubt = 1 << 20

// withholdUnverified is for saving what is whole from a stream, such as a tar.gz, whose only
// checksum is at its end. It reads all of src first. How that ends decides which files are
// yielded as sound:
//
//	cut short, or damaged within a known block    every whole file before that
//	stopped by a decoder or a parser              those well before that point
//	read to the end, and the checksum fails       none: any could be the altered one
func withholdUnverified(env *format.Env, src convert.Source) convert.Source {
	var entries []*convert.Entry
	var end error
	return convert.SourceFunc(func() (*convert.Entry, error) {
		if end == nil {
			entries, end = holdAll(env, src)
			condemn(entries, end)
		}
		if len(entries) == 0 {
			return nil, end
		}
		e := entries[0]
		entries[0] = nil
		entries = entries[1:]
		return e, nil
	})
}

// holdAll sets the content aside, in a spool of its own because src may use env's.
func holdAll(env *format.Env, src convert.Source) (entries []*convert.Entry, end error) {
	held := &spool.Spool{Host: env}
	env.Own(held)
	var attributes int64
	for {
		e, err := src.Next()
		if err != nil {
			return entries, err
		}
		start := held.Size()
		if err := convert.Keep(e, held); err != nil {
			e.Err, e.Size = err, held.Size()-start // its declared size may be what is damaged
		}
		entries = append(entries, e)
		attributes += e.XattrSize()
		if convert.IsFatal(e.Err) {
			return entries, e.Err
		}
		if err := env.Job.Check(limit.Entries, int64(len(entries))); err != nil {
			return entries, err
		}
		if err := limit.HeldSize.Check(attributes); err != nil {
			return entries, err
		}
	}
}

// condemn sets Err on the entries that the way the stream ended leaves in doubt.
func condemn(entries []*convert.Entry, end error) {
	_, located := errors.AsType[format.BlockError](end)
	if end == io.EOF || located || errors.Is(end, convert.ErrTruncated) {
		return
	}
	_, atEnd := errors.AsType[trailingError](end)
	everything := atEnd || errors.Is(end, convert.ErrChecksum)
	cause := end
	if inner, ok := errors.AsType[*convert.EntryError](end); ok {
		cause = inner.Err
	}
	var distance int64
	for i := len(entries) - 1; i >= 0 && (everything || distance < doubt); i-- {
		e := entries[i]
		if e.Err == nil && e.Type != convert.TypeXattrs {
			e.Err = fmt.Errorf("it cannot be verified: %v", cause) //nolint:errorlint // the cause is the stream's, not this entry's
		}
		if e.Type == convert.TypeXattrs {
			e.Xattrs = nil
		}
		if i < len(entries)-1 {
			distance += e.Size
		}
	}
}
