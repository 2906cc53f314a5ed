package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers"
)

// All that the command says of output formats comes from the table in package writers.

func formatNames() (names []string) {
	for _, f := range writers.Formats() {
		names = append(names, string(f))
	}
	return names
}

// formatEndings lists the usual ending of each format that takes its input in that form.
func formatEndings(form convert.Form) string {
	var endings []string
	for _, f := range writers.Formats() {
		if f.Ending() != "" && f.Form() == form {
			endings = append(endings, f.Ending())
		}
	}
	return strings.Join(endings, ", ")
}

// outputHelp is the start of the help of convert.
func outputHelp() string {
	return fill(fmt.Sprintf(`"-" is standard input or output. The ending of OUT picks the format: %s. A final slash or
		an existing directory means a directory, and "-" means tar. Without OUT, the output is named after the input, in the
		current directory.`, formatEndings(convert.FormTree))) + "\n\n" +
		fill(fmt.Sprintf("With %s, a disk image gives its whole raw disk. With %s, a property list or a keyed archive gives one file of JSON.",
			formatEndings(convert.FormDisk), formatEndings(convert.FormDocument)))
}

func (t *tool) writeOptions(out string, jobs int) (o writers.Options, err error) {
	o = writers.Options{Force: t.force, Preserve: t.preserve, CopyLinks: t.copyLinks, Jobs: jobs}
	if o.Format, err = t.outputFormat(out); err != nil {
		return o, err
	}
	if flag := t.entryFlag(); flag != "" && o.Format.Form() != convert.FormTree {
		return o, usagef("%s is written from the whole input, so %s does not apply", o.Format, flag)
	}
	level, err := parseNumber("level", t.level, 0, 0)
	o.Level = int(min(level, math.MaxInt32))
	if t.level != "" && level == 0 {
		o.Level = writers.NoCompression
	}
	if invalid := o.Validate(); err == nil && invalid != nil {
		err = usagef("--level: %v", invalid)
	}
	return o, err
}

// outputFormat goes by --to, or else by the output's name.
func (t *tool) outputFormat(out string) (writers.Format, error) {
	if t.to != "" {
		format, err := writers.ParseFormat(t.to)
		if err == nil {
			return format, nil
		}
		if why := unwritable(strings.TrimPrefix(t.to, "tar.")); why != "" {
			return "", usagef("%s", why)
		}
		return "", usagef("--to must be one of %s, not %q", strings.Join(formatNames(), ", "), t.to)
	}
	if out == "-" {
		return writers.Tar, nil
	}
	format, err := writers.FormatOf(out)
	if err == nil {
		return format, nil
	}
	if why := unwritable(filepath.Ext(out)); why != "" {
		return "", usagef("%q: %s", out, why)
	}
	return "", usagef("cannot tell the output format from %q; end it in %s or /, or add --to FORMAT", out, formatEndings(convert.FormTree))
}

// entryFlag returns a flag that was given to choose, move or open entries, or "".
func (t *tool) entryFlag() string {
	run, read := t.parsed.run, t.parsed.read
	switch {
	case len(run.Include) > 0:
		return "--include"
	case len(run.Exclude) > 0:
		return "--exclude"
	case len(run.Open) > 0:
		return "--open"
	case run.StripComponents > 0:
		return "--strip-components"
	case run.Prefix != "":
		return "--prefix"
	case read.View != "":
		return "--view"
	case read.Pick != "":
		return "--pick"
	}
	return ""
}

// unwritable says why a format that the user may well ask for is not written, and
// what comes nearest. It returns "" for an ending that is unknown.
func unwritable(ending string) string {
	ending = strings.ToLower(strings.TrimPrefix(ending, "."))
	switch ending {
	case "gz", "xz", "zst", "bz2":
		return fmt.Sprintf("unapple writes %s only around a tar; use tar.%s", ending, ending)
	case "jar", "ipa", "epub", "apk", "cbz", "whl", "docx", "xlsx":
		return fmt.Sprintf("%s is a kind of zip; use --to zip", ending)
	case "iso", "cdr":
		return fmt.Sprintf("unapple cannot write %s; for the disk of an image as it is, use --to raw", ending)
	case "7z", "rar", "dmg", "sparseimage", "pkg", "mpkg", "xip", "aar", "yaa", "aea", "cpio", "pax", "rtfd", "plist",
		"webarchive", "lz4", "lz", "lzma", "lzfse", "br", "z", "zipx", "cab":
		return fmt.Sprintf("unapple cannot write %s, only %s", ending, strings.Join(formatNames(), ", "))
	}
	return ""
}
