package document

import (
	"errors"
	"math"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// readWrapper returns the entries of the NSFileWrapper in the blob at path, moved
// below dir. It fails if any of them would fail the run.
func (x *extractor) readWrapper(data []byte, path, dir string, depth int) (_ []*convert.Entry, err error) {
	in := format.NewSection(section(data)).Inside(x.in, path)
	// The outer input's name would make a file and a pipe give different paths.
	in.Name = "data"
	in.Depth = depth + 1
	in.Unlisted = true
	defer func() { err = errors.Join(err, in.Close()) }()
	src, err := x.env.Open(in, "wrapper")
	if err != nil {
		return nil, err
	}
	entries := []*convert.Entry{{Path: dir, Type: convert.TypeDir, Mode: meta.DefaultMode(convert.TypeDir)}}
	names := func() (*convert.Entry, error) {
		e, err := src.Next()
		if err != nil {
			return nil, err
		}
		e.Path = dir + "/" + e.Path
		if err := convert.Keep(e, &x.env.Spool); err != nil {
			return nil, err
		}
		entries = append(entries, e)
		if err := x.env.Job.Check(limit.Entries, int64(len(entries))); err != nil {
			return nil, err
		}
		return &convert.Entry{Path: e.Path, Type: e.Type, Link: e.Link, Err: e.Err}, nil
	}
	// A trial run, on names alone, applies the rules that the real one will.
	_, err = convert.Run(x.env.Ctx, discard{}, convert.SourceFunc(names), convert.Options{MaxEntries: math.MaxInt64})
	return entries, err
}

type discard struct{}

func (discard) Write(*convert.Entry) error { return nil }
func (discard) Close() error               { return nil }
func (discard) Abort() error               { return nil }
