package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

func (t *tool) extract(args []string) error {
	inputs := expandInputs(args)
	if len(inputs) == 0 {
		return usagef("extract needs at least one input")
	}
	if err := checkNoOutput(inputs); err != nil {
		return err
	}
	o, err := t.writingOptions()
	if err != nil {
		return err
	}
	o.read.Expand = true
	if t.names == "" {
		o.run.Names = convert.NamesFit
	}
	if len(inputs) == 1 {
		return t.extractOne(inputs[0], o)
	}
	done := map[string]bool{} // the parts of the split archives so far, as with "x *.rar"
	return t.forEach("extract", "extracted", inputs, func(i int) error {
		in := absolute(inputs[i])
		if done[in] {
			return nil
		}
		t.clues.Store(new(clues))
		err := t.extractOne(inputs[i], o)
		for _, part := range t.clues.Load().parts {
			done[filepath.Join(filepath.Dir(in), part)] = true
		}
		return err
	})
}

// checkNoOutput catches "unapple IN OUT" before anything is extracted.
func checkNoOutput(inputs []string) error {
	if len(inputs) != 2 || exists(inputs[1]) {
		return nil
	}
	if _, err := writers.FormatOf(inputs[1]); err != nil {
		return nil
	}
	return usagef("there is no input %q; to write it, type: unapple convert %q %q", inputs[1], inputs[0], inputs[1])
}

func (t *tool) extractOne(in string, o options) error {
	dir := t.directory
	if dir == "" && t.ownConsole && in != "-" {
		dir = filepath.Dir(in) // the current directory is then none that the user chose
	}
	if t.dropped && isPhoneBackup(in) {
		o.read.View = "phone" // whoever drops a backup has no way to ask for that
	}
	t.parsed = o
	name := withoutPartNumber(absolute(in))
	if in == "-" {
		name = ""
	}
	var isDocument bool
	o.run.Stages = append(slices.Clip(o.run.Stages), watchForDocument(&isDocument))
	start := time.Now()
	var dst writers.Extraction
	report, _, err := t.runConversion(in, o, func() (_ convert.Sink, err error) {
		cleaning.Store(true)
		dst, err = writers.Extract(dir, name, writers.Options{Preserve: t.preserve, CopyLinks: t.copyLinks, CopyLinksIfNeeded: true, Jobs: o.run.Jobs})
		return dst, err
	})
	if err != nil {
		return inInput(in, err)
	}
	out := notStandardOutput(dst.Path())
	outcome := t.summarize(in, out, report, start)
	if isDocument && report.Entries == 1 && t.hinting() {
		t.say("hint: to name the JSON yourself, type: unapple convert %q %q", in, writers.NameAfter(name, writers.JSON))
	}
	if isTerminal(t.stdout) {
		out = escape(out, false)
	}
	if _, err := fmt.Fprintln(t.stdout, out); err != nil {
		return err
	}
	return outcome
}

// isPhoneBackup looks at the start of an input, and asks for no password.
func isPhoneBackup(in string) bool {
	src, err := readers.Open(in, readers.Options{Expand: true})
	if err != nil {
		return false
	}
	defer src.Close() //nolint:errcheck // nothing that it read is used
	_, _ = src.Next() // a backup is recognised even if it is locked or damaged
	return src.FittingView() == "phone"
}

// watchForDocument notes whether an archive.json passes that has nothing beside it.
func watchForDocument(found *bool) convert.Stage {
	return func(src convert.Source) convert.Source {
		return convert.SourceFunc(func() (*convert.Entry, error) {
			e, err := src.Next()
			*found = *found || err == nil && e.Form == convert.FormDocument
			return e, err
		})
	}
}

func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}
