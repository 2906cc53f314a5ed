package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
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
	c := &catter{out: t.stdout, wanted: map[string]bool{}, found: map[string]*convert.Entry{}}
	widenPipe(t.stdout)
	if isTerminal(t.stdout) {
		c.out = textOnly{t.stdout}
	}
	for _, name := range args[1:] {
		name = path.Clean(strings.TrimLeft(name, "/"))
		c.paths, c.wanted[norm.NFC.String(name)] = append(c.paths, name), true
		o.run.Include = append(o.run.Include, storedPattern(name, o.run))
	}
	report, _, err := t.read(inputs[0], o, c)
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
	out      io.Writer
	paths    []string
	wanted   map[string]bool           // by NFC
	found    map[string]*convert.Entry // by path, and by its NFC if that is not another's
	spool    spool.Spool
	streamed bool
}

func (c *catter) Write(e *convert.Entry) error {
	const large = 8 << 20
	name := norm.NFC.String(e.Path)
	switch {
	case !c.wanted[name] || e.Type == convert.TypeXattrs:
		return nil
	case c.streamed:
		return &convert.EntryError{Path: e.Path, Err: errors.New("a later entry replaces the one that was written")}
	case e.Type == convert.TypeDir:
		return notFile(e)
	case e.Type == convert.TypeHardLink:
		if target := c.found[e.Link]; target != nil {
			e.Type, e.Body = target.Type, target.Body
		}
	case e.Type != convert.TypeFile || e.Independent() != nil:
	case len(c.paths) == 1 && (e.Size > large || e.Size == convert.UnknownSize):
		// A lone large file goes out as it passes, which spares a temporary copy.
		c.streamed = true
		_, err := io.Copy(c.out, e.Body)
		return err
	default:
		content, err := c.spool.Add(e.Body)
		e.Body = convert.Section(content)
		if err != nil {
			return err
		}
	}
	if twin := c.found[name]; twin == nil || twin.Path != name {
		c.found[name] = e
	}
	c.found[e.Path] = e
	return nil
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
	bodies := make([]*convert.Stored, len(c.paths))
	for i, name := range c.paths {
		switch e := cmp.Or(c.found[name], c.found[norm.NFC.String(name)]); {
		case e == nil:
			return fmt.Errorf(`there is no entry %q; "unapple list" shows the paths`, name)
		case e.Type != convert.TypeFile:
			return notFile(e)
		default:
			bodies[i] = e.Independent()
		}
	}
	for _, body := range bodies {
		if _, err := io.Copy(c.out, &convert.Stored{Open: body.Open}); err != nil {
			return err
		}
	}
	return nil
}

func (*catter) Abort() error { return nil }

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
