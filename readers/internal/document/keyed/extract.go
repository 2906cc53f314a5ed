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
	"github.com/unapple/unapple/readers/internal/document/graph"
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
	budget   *graph.Budget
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

func (x *extractor) load(data []byte, rescue bool) (*graph.Document, error) {
	list, err := plist.ParseList(data)
	if err != nil {
		return nil, err
	}
	if err := x.budget.Admit(len(data), list.Cost); err != nil {
		return nil, err
	}
	if err := context.Cause(x.env.Ctx); err != nil {
		return nil, err
	}
	trailing := list.Trailing
	var doc *graph.Document
	if archive := Split(list.Value); archive != nil {
		doc, err = archive.Build(len(data), x.budget, rescue)
	} else {
		doc = graph.Plain(list.Value, len(data))
	}
	if err != nil {
		return nil, err
	}
	doc.Trailing = trailing
	return doc, nil
}

// addDocument adds the entries of doc, which is inside depth layers, with prefix
// before their paths.
func (x *extractor) addDocument(doc *graph.Document, prefix string, depth int) error {
	for _, d := range doc.Damage {
		x.env.Job.LeaveOut(documentName+", "+d.Place, fmt.Errorf("%w: %w", convert.ErrDamaged, d.Err))
	}
	if doc.Trailing > 0 && prefix == "" { // a blob's own file has them
		x.env.Job.Warn(fmt.Sprintf("%d bytes after the end of the property list were not read", doc.Trailing))
	}
	entry := &convert.Entry{Path: prefix + documentName, Mode: format.DefaultMode(convert.TypeFile)}
	if err := x.add(entry); err != nil {
		return err
	}
	for _, b := range doc.Blobs {
		outcome, err := x.addBlob(b, prefix, depth)
		if err != nil {
			return err
		}
		doc.Note(b, outcome...)
	}
	start := x.env.Spool.Size()
	if err := doc.Encode(x); err != nil {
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
func (x *extractor) addBlob(b graph.Blob, prefix string, depth int) (graph.Tagged, error) {
	path := prefix + b.Path()
	file := &convert.Entry{
		Path: path, Mode: format.DefaultMode(convert.TypeFile),
		Size: int64(len(b.Data)), Body: convert.Section(section(b.Data)),
	}
	if err := x.add(file); err != nil || x.env.Raw || b.Ext != graph.ExtPlist && b.Ext != graph.ExtWrapper {
		return nil, err
	}

	var (
		doc     *graph.Document
		members []*convert.Entry
	)
	err := limit.Nesting.Check(int64(depth + 1))
	if err == nil && b.Ext == graph.ExtPlist {
		doc, err = x.load(b.Data, false)
	} else if err == nil {
		members, err = x.readWrapper(b.Data, path, prefix+b.Dir(), depth)
	}
	if err != nil {
		if x.isFatal(err) {
			return nil, &convert.EntryError{Path: path, Err: err}
		}
		x.env.Job.Lose(path, whyUnopened(err))
		return graph.Tag("unopened", graph.Text(strings.ToValidUTF8(err.Error(), "\ufffd"))), nil
	}

	if doc != nil {
		err = x.addDocument(doc, prefix+b.Dir()+"/", depth+1)
	} else {
		err = x.add(members...)
	}
	return graph.Tag("opened", graph.Text(b.Dir())), err
}

// isFatal reports whether a failure to open a blob is more than that blob's own.
func (x *extractor) isFatal(err error) bool {
	if _, ok := errors.AsType[graph.ExhaustedError](err); ok {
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
