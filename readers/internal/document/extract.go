package document

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/graph"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

const documentName = "archive.json"

// An extractor lists the entries of a document and of all that is nested in it.
// It does so before yielding any, because archive.json comes first and says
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
	x.entries[0] = nil
	x.entries = x.entries[1:]
	return e, nil
}

// addDocument adds the entries of doc, which is inside depth layers, with prefix
// before their paths.
func (x *extractor) addDocument(doc *document, prefix string, depth int) error {
	x.reportFaults(doc, prefix)
	entry := newFile(prefix+documentName, nil)
	if err := x.add(entry); err != nil {
		return err
	}
	for _, b := range doc.Blobs {
		if err := x.addBlob(doc, b, prefix, depth); err != nil {
			return err
		}
	}
	if doc.web != nil && !x.env.Raw {
		if err := x.addPages(doc, prefix); err != nil {
			return err
		}
	}
	if len(x.entries) == 1 {
		entry.Form = convert.FormDocument // nothing stands beside it
	}
	return x.encode(doc, entry)
}

func (x *extractor) reportFaults(doc *document, prefix string) {
	for _, d := range doc.Damage {
		x.env.Job.LeaveOut(documentName+", "+d.Place, fmt.Errorf("%w: %w", convert.ErrDamaged, d.Err))
	}
	if doc.Trailing > 0 && prefix == "" { // a blob's own file has them
		container := strings.Replace(doc.kind, "keyed archive", "property list", 1)
		x.env.Job.Warn(fmt.Sprintf("%d bytes after the end of the %s were not read", doc.Trailing, container))
	}
}

// encode gives entry the JSON of doc as its content.
func (x *extractor) encode(doc *document, entry *convert.Entry) error {
	start := x.env.Spool.Size()
	if err := doc.Encode(x); err != nil {
		return err
	}
	entry.Size = x.env.Spool.Size() - start
	entry.Body = convert.Section(io.NewSectionReader(&x.env.Spool, start, entry.Size))
	return nil
}

// addPages adds what lets a webarchive open in a browser. That only repeats what the
// blobs hold, so the run can do without it.
func (x *extractor) addPages(doc *document, prefix string) error {
	site, err := doc.web.Build(doc.Blobs, x.budget)
	if err != nil {
		x.env.Job.Lose(prefix+documentName, fmt.Sprintf("a webarchive has no index.html, as its pages are over the %s limit", limit.PlistSize))
	} else {
		doc.Root = doc.Root.With("resources", site.Resources)
	}
	for _, f := range site.Files {
		if err := x.add(newFile(prefix+f.Path, f.Data)); err != nil {
			return err
		}
	}
	return nil
}

// Write sets JSON aside.
func (x *extractor) Write(p []byte) (int, error) {
	if err := context.Cause(x.env.Ctx); err != nil {
		return 0, err
	}
	x.jsonSize += int64(len(p))
	if err := x.env.Job.Check(limit.TotalSize, x.jsonSize); err != nil {
		return 0, err
	}
	return x.env.Spool.Write(p)
}

func (x *extractor) add(entries ...*convert.Entry) error {
	x.entries = append(x.entries, entries...)
	if err := context.Cause(x.env.Ctx); err != nil {
		return err
	}
	return x.env.Job.Check(limit.Entries, int64(len(x.entries)))
}

// addBlob adds a blob's file and what is inside it, and notes in doc whether it was opened.
func (x *extractor) addBlob(doc *document, b graph.Blob, prefix string, depth int) error {
	path := prefix + b.Path()
	if err := x.add(newFile(path, b.Data)); err != nil {
		return err
	}
	if x.env.Raw || blobLoaders[b.Ext] == nil && b.Ext != graph.ExtWrapper {
		return nil
	}
	inner, members, err := x.readBlob(b, prefix, depth)
	if err != nil {
		if x.isFatal(err) {
			return &convert.EntryError{Path: path, Err: err}
		}
		x.env.Job.Lose(path, whyUnopened(err))
		doc.Note(b, "unopened", strings.ToValidUTF8(err.Error(), "\ufffd"))
		return nil
	}
	doc.Note(b, "opened", b.Dir())
	if inner != nil {
		return x.addDocument(inner, prefix+b.Dir()+"/", depth+1)
	}
	return x.add(members...)
}

// readBlob returns the document that a blob holds, or else its entries.
func (x *extractor) readBlob(b graph.Blob, prefix string, depth int) (*document, []*convert.Entry, error) {
	if err := limit.Nesting.Check(int64(depth + 1)); err != nil {
		return nil, nil, err
	}
	if load := blobLoaders[b.Ext]; load != nil {
		inner, err := load(b.Data, x.budget, false)
		return inner, nil, err
	}
	members, err := x.readWrapper(b.Data, prefix+b.Path(), prefix+b.Dir(), depth)
	return nil, members, err
}

// isFatal reports whether a failure to open a blob is more than that blob's own.
func (x *extractor) isFatal(err error) bool {
	_, exhausted := errors.AsType[graph.ExhaustedError](err)
	over, _ := errors.AsType[*limit.Error](err)
	if exhausted || over != nil && over.Limit == limit.Nesting {
		return !x.env.Job.Rescuing()
	}
	return x.env.Ctx.Err() != nil || convert.IsFatal(err)
}

func whyUnopened(err error) string {
	if over, ok := errors.AsType[*limit.Error](err); ok {
		return fmt.Sprintf("an embedded archive is over the %s limit, and is kept as a file but not opened", over.Limit)
	}
	if errors.Is(err, errors.ErrUnsupported) {
		return "an embedded archive is of a kind that is not supported, and is kept as a file but not opened (archive.json says why)"
	}
	return "an embedded archive is malformed, and is kept as a file but not opened (archive.json says why)"
}

func newFile(path string, data []byte) *convert.Entry {
	return &convert.Entry{
		Path: path,
		Mode: meta.DefaultMode(convert.TypeFile),
		Size: int64(len(data)),
		Body: convert.Section(section(data)),
	}
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}
