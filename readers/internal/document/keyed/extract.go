package keyed

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

const documentName = "archive.json"

// An extractor lists the entries of a property list and of all that is nested in
// it. It does so before yielding any, because archive.json comes first and says
// which blobs could be opened.
type extractor struct {
	env      *format.Env
	in       *format.Input
	budget   *budget
	entries  []*convert.Entry
	jsonSize int64
}

func (x *extractor) next() (*convert.Entry, error) {
	if len(x.entries) == 0 {
		return nil, io.EOF
	}
	e := x.entries[0]
	x.entries[0], x.entries = nil, x.entries[1:]
	return e, nil
}

func (x *extractor) load(data []byte, rescue bool) (*document, error) {
	list, err := plist.ParseList(data)
	if err != nil {
		return nil, err
	}
	if err := x.budget.addList(len(data), list.Cost); err != nil {
		return nil, err
	}
	if err := context.Cause(x.env.Ctx); err != nil {
		return nil, err
	}
	doc, err := build(list.Value, len(data), x.budget, rescue)
	if err != nil {
		return nil, err
	}
	doc.trailing = list.Trailing
	return doc, nil
}

// addDocument adds the entries of doc, which is inside depth layers, with prefix
// before their paths.
func (x *extractor) addDocument(doc *document, prefix string, depth int) error {
	for _, d := range doc.damage {
		x.env.Job.LeaveOut(documentName+", "+d.place(), fmt.Errorf("%w: %w", convert.ErrDamaged, d.err))
	}
	if doc.trailing > 0 && prefix == "" { // a blob's own file has them
		x.env.Job.Warn(fmt.Sprintf("%d bytes after the end of the property list were not read", doc.trailing))
	}
	entry := &convert.Entry{Path: prefix + documentName, Mode: format.DefaultMode(convert.TypeFile)}
	if err := x.add(entry); err != nil {
		return err
	}
	for _, b := range doc.blobs {
		outcome, err := x.addBlob(b, prefix, depth)
		if err != nil {
			return err
		}
		o := &doc.objects[b.id]
		o.value = append(o.value.(tagged), outcome...)
	}
	start := x.env.Spool.Size()
	if err := doc.encode(x); err != nil {
		return err
	}
	entry.Size = x.env.Spool.Size() - start
	entry.Body = convert.Section(io.NewSectionReader(&x.env.Spool, start, entry.Size))
	return nil
}

// Write sets JSON aside.
func (x *extractor) Write(p []byte) (int, error) {
	x.jsonSize += int64(len(p))
	if err := errors.Join(context.Cause(x.env.Ctx), x.env.Job.Check(limit.TotalSize, x.jsonSize)); err != nil {
		return 0, err
	}
	return x.env.Spool.Write(p)
}

func (x *extractor) add(entries ...*convert.Entry) error {
	x.entries = append(x.entries, entries...)
	if err := context.Cause(x.env.Ctx); err != nil {
		return err
	}
	return limit.Entries.Check(int64(len(x.entries)))
}

// addBlob adds a blob's file and what is inside it. It returns the fields that
// tell the JSON's reader whether it was opened.
func (x *extractor) addBlob(b blob, prefix string, depth int) ([]field, error) {
	path := prefix + b.path()
	file := &convert.Entry{
		Path: path, Mode: format.DefaultMode(convert.TypeFile),
		Size: int64(len(b.data)), Body: convert.Section(section(b.data)),
	}
	if err := x.add(file); err != nil || x.env.Raw || b.ext != extPlist && b.ext != extWrapper {
		return nil, err
	}

	var (
		doc     *document
		members []*convert.Entry
	)
	err := limit.Nesting.Check(int64(depth + 1))
	if err == nil && b.ext == extPlist {
		doc, err = x.load(b.data, false)
	} else if err == nil {
		members, err = x.readWrapper(b.data, path, prefix+b.dir(), depth)
	}
	if err != nil {
		if x.isFatal(err) {
			return nil, &convert.EntryError{Path: path, Err: err}
		}
		x.env.Job.Lose(path, whyUnopened(err))
		return []field{{"unopened", text(strings.ToValidUTF8(err.Error(), "\ufffd"))}}, nil
	}

	if doc != nil {
		err = x.addDocument(doc, prefix+b.dir()+"/", depth+1)
	} else {
		err = x.add(members...)
	}
	return []field{{"opened", text(b.dir())}}, err
}

// isFatal reports whether a failure to open a blob is more than that blob's own.
func (x *extractor) isFatal(err error) bool {
	if _, ok := errors.AsType[exhausted](err); ok {
		return !x.env.Job.Rescuing()
	}
	if over, ok := errors.AsType[*limit.Error](err); ok {
		return over.Limit == limit.TotalSize || over.Limit == limit.Entries ||
			over.Limit == limit.Nesting && !x.env.Job.Rescuing()
	}
	return x.env.Ctx.Err() != nil || errors.Is(err, spool.ErrTempFile)
}

func whyUnopened(err error) string {
	if over, ok := errors.AsType[*limit.Error](err); ok {
		return fmt.Sprintf("an embedded archive is over the %s limit, and is kept as a file but not opened", over.Limit)
	}
	return "an embedded archive is malformed, and is kept as a file but not opened (archive.json says why)"
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}
