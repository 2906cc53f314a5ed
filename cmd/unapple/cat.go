package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/spool"
)

func (t *tool) cat(args []string) error {
	if len(args) < 2 {
		return usagef("cat needs an input and at least one path in it")
	}
	inputs := expandInputs(args[:1])
	if len(inputs) > 1 {
		return usagef("cat takes one input")
	}
	o, err := t.options()
	if err != nil {
		return err
	}
	c := &catter{out: t.stdout, spellings: map[string]string{}}
	widenPipe(t.stdout)
	if isTerminal(t.stdout) {
		c.out = textOnly{t.stdout}
	}
	for _, name := range args[1:] {
		name = path.Clean(strings.TrimLeft(name, "/"))
		c.paths = append(c.paths, name)
		c.spellings[norm.NFC.String(name)] = name
		o.run.Include = append(o.run.Include, storedPattern(name, o.run))
	}
	report, _, err := t.read(inputs[0], o, c)
	if absent, ok := errors.AsType[*absentError](err); ok {
		absent.similar = t.entriesEndingIn(inputs[0], absent.path)
	}
	if err = errors.Join(err, c.spool.Close()); err != nil {
		return err
	}
	report.Losses = nil
	return t.report(inputs[0], report)
}

var globQuoter = strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`, "{", `\{`)

// storedPattern returns the glob for the entries that are at name once moved.
func storedPattern(name string, o convert.Options) string {
	if o.Prefix != "" {
		name = strings.TrimPrefix(name, path.Clean(o.Prefix)+"/")
	}
	return strings.Repeat("*/", min(o.StripComponents, 1<<10)) + globQuoter.Replace(name)
}

// A catter is the sink behind cat. It writes at the end, in the order asked for,
// when it knows that every path exists and which entry of that path is the last.
type catter struct {
	out   io.Writer
	paths []string
	// spellings has the NFC of each path that is wanted, and how the input spells that.
	spellings map[string]string
	index     convert.Index
	spool     spool.Spool
	streamed  bool
}

var _ convert.Joiner = (*catter)(nil)

func (c *catter) Join(job *convert.Job) { c.spool.Host = job }

func (c *catter) Write(e *convert.Entry) error {
	const large = 8 << 20
	name := norm.NFC.String(e.Path)
	switch {
	case c.spellings[name] == "" || e.Type == convert.TypeXattrs:
		return nil
	case c.streamed:
		return &convert.EntryError{Path: e.Path, Err: errors.New("a later entry replaces the one that was written")}
	case e.Type == convert.TypeDir:
		return notFile(e)
	case len(c.paths) == 1 && e.Independent() == nil && (e.Size > large || e.Size == convert.UnknownSize):
		// A lone large file goes out as it passes, which spares a temporary copy.
		c.streamed = true
		_, err := io.Copy(c.out, e.Body)
		return err
	}
	if err := convert.Keep(e, &c.spool); err != nil {
		return err
	}
	c.spellings[name] = e.Path
	return c.index.Add(e)
}

// find prefers the entry that is spelled exactly as it was asked for.
func (c *catter) find(name string) *convert.Entry {
	composed := norm.NFC.String(name)
	return cmp.Or(c.index.Entry(name), c.index.Entry(composed), c.index.Entry(c.spellings[composed]))
}

func notFile(e *convert.Entry) error {
	if e.Type == convert.TypeSymlink {
		return &convert.EntryError{Path: e.Path, Err: fmt.Errorf("it is a symlink to %q, and links are not followed", e.Link)}
	}
	return &convert.EntryError{Path: e.Path, Err: fmt.Errorf("it is a %s, not a file", e.Type)}
}

func (c *catter) Close() error {
	if c.streamed {
		return nil
	}
	files := make([]*convert.Entry, len(c.paths))
	for i, name := range c.paths {
		switch e := c.find(name); {
		case e == nil:
			return &absentError{path: name}
		case e.Err != nil:
			return &convert.EntryError{Path: name, Err: e.Err}
		case e.Type != convert.TypeFile:
			return notFile(e)
		default:
			files[i] = e
		}
	}
	for _, e := range files {
		if _, err := io.Copy(c.out, e.Body); err != nil {
			return err
		}
	}
	return nil
}

func (*catter) Abort() error { return nil }

// An absentError is for a path that names no entry.
type absentError struct {
	path    string
	similar []string
}

func (e *absentError) Error() string {
	if len(e.similar) == 0 {
		return fmt.Sprintf(`there is no entry %q; "unapple list" shows the paths`, e.path)
	}
	quoted := make([]string, len(e.similar))
	for i, name := range e.similar {
		quoted[i] = strconv.Quote(name)
	}
	return fmt.Sprintf("there is no entry %q; did you mean %s?", e.path, strings.Join(quoted, " or "))
}

// entriesEndingIn returns the first few files whose paths end in the given names.
func (t *tool) entriesEndingIn(input, tail string) (paths []string) {
	const few = 5
	change := func(o *convert.Options) {
		o.Include, o.IgnoreCase = []string{"**/" + globQuoter.Replace(tail)}, true
	}
	t.tryAgain(input, change, func(e *convert.Entry) (enough bool) {
		if e.Type != convert.TypeDir && e.Type != convert.TypeXattrs && strings.EqualFold(path.Base(e.Path), path.Base(tail)) {
			paths = append(paths, e.Path)
		}
		return len(paths) == few
	})
	return paths
}

// textOnly keeps from a terminal the bytes that it would take for commands.
type textOnly struct{ w io.Writer }

func (t textOnly) Write(p []byte) (int, error) {
	control := bytes.ContainsFunc(p, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) })
	// Each end of p can be part of a character.
	if control || len(p)-len(bytes.ToValidUTF8(p, nil)) > 2*(utf8.UTFMax-1) {
		return 0, errors.New("refusing to write binary content to a terminal; pipe it, or redirect it to a file")
	}
	return t.w.Write(p)
}
