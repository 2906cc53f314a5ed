package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

func (t *tool) info(args []string) error {
	args = expandInputs(args)
	if len(args) != 1 {
		return usagef("info takes one input")
	}
	o, err := t.options()
	if err != nil {
		return err
	}
	o.run.Xattrs = convert.XattrsAll
	var sum tally
	report, layers, err := t.read(args[0], o, headersOnly{sum.add})
	if secret, ok := errors.AsType[*readers.SecretError](err); ok {
		layers = secret.Layers
	}
	if len(layers) == 0 || stops(err) {
		return err
	}
	// After an error, the layers that were reached still help to understand it.
	var totals []slog.Attr
	if err == nil {
		totals = sum.fields(report.Entries)
	}
	out := describeLayers(layers, totals)
	if t.json {
		out = layersJSON(args[0], layers, totals)
	}
	if _, writeErr := t.stdout.Write(out); err != nil || writeErr != nil {
		return cmp.Or(err, writeErr)
	}
	report.Losses = nil
	err = t.report(args[0], report)
	t.giveHints(args[0], report)
	return err
}

// headersOnly is a sink that calls a function for each entry, and tells the reader that no
// content is wanted.
type headersOnly struct{ visit }

var _ convert.ListingSink = headersOnly{}

func (headersOnly) Listing() bool { return true }

type tally struct {
	byType       [convert.TypeXattrs + 1]int64
	size, xattrs int64
}

func (s *tally) add(e *convert.Entry) error {
	err := measure(e)
	s.byType[e.Type]++
	s.size += e.Size
	s.xattrs += int64(len(e.Xattrs))
	return err
}

// fields derives the number of directories, since one can come twice.
func (s *tally) fields(entries int64) []slog.Attr {
	n := &s.byType
	files, symlinks, hardLinks := n[convert.TypeFile], n[convert.TypeSymlink], n[convert.TypeHardLink]
	special := n[convert.TypeFIFO] + n[convert.TypeCharDevice] + n[convert.TypeBlockDevice]
	return []slog.Attr{
		slog.Int64("entries", entries), slog.Int64("files", files), slog.Int64("directories", entries-files-symlinks-hardLinks-special),
		slog.Int64("symlinks", symlinks), slog.Int64("hardlinks", hardLinks), slog.Int64("special", special),
		slog.Int64("xattrs", s.xattrs), slog.Int64("size", s.size),
	}
}

func layersJSON(name string, layers []readers.Layer, totals []slog.Attr) []byte {
	list := make(objects, len(layers))
	for i, l := range layers {
		list[i] = []slog.Attr{
			slog.String("format", l.Format), slog.String("path", l.Path), slog.Any("checksums", l.Checks), slog.GroupAttrs("fields", l.Fields...),
		}
		if len(l.Choices) > 0 {
			list[i] = append(list[i], slog.Any("choices", l.Choices))
		}
	}
	return append(appendObject(nil, []slog.Attr{slog.String("input", name), slog.Any("layers", list), slog.GroupAttrs("totals", totals...)}), '\n')
}

func describeLayers(layers []readers.Layer, totals []slog.Attr) []byte {
	var b bytes.Buffer
	for _, l := range layers {
		b.WriteString(l.Format)
		if l.Path != "" {
			b.WriteString(" in " + escape(l.Path, true))
		}
		b.WriteString("\n")
		if len(l.Checks) > 0 {
			l.Fields = append(l.Fields, slog.String("checksums", strings.Join(l.Checks, ", ")))
		}
		if len(l.Choices) > 1 {
			l.Fields = append(l.Fields, slog.Any("--pick", l.Choices))
		}
		describeFields(&b, l.Fields, "  ")
	}
	if totals != nil {
		b.WriteString("totals\n")
		describeFields(&b, totals, "  ")
	}
	return b.Bytes()
}

func describeFields(b *bytes.Buffer, fields []slog.Attr, indent string) {
	const widest = 64 // has room for nearly every domain of a backup
	width := 0
	for _, f := range fields {
		width = max(width, min(len(f.Key), widest))
	}
	for _, f := range fields {
		key, lines := escape(f.Key, true), []string{f.Value.String()}
		switch value := f.Value.Any().(type) {
		case []slog.Attr:
			if len(value) > 0 {
				fmt.Fprintf(b, "%s%s\n", indent, key)
				describeFields(b, value, indent+"  ")
			}
			continue
		case []string:
			lines = value
		case time.Time:
			lines[0] = value.UTC().Format(time.RFC3339)
		}
		for _, line := range lines {
			fmt.Fprintf(b, "%s%-*s  %s\n", indent, width, key, escape(line, false))
			key = ""
		}
	}
}
