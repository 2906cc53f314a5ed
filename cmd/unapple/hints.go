package main

import (
	"bufio"
	"bytes"
	"io"
	"log/slog"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

// A hint is for a person: it is shown only on a terminal, and never changes the status.

func (t *tool) hinting() bool { return isTerminal(t.stderr) && !t.quiet }

// clues are what a run saw that may call for a hint.
type clues struct {
	standsFor string // what --expand would open, such as "an iPhone backup"
	view      string // that fits the input
	// hasScripts means that a view of a package has left its scripts aside.
	hasScripts bool
	parts      []string // of a split input
	packed     string   // an entry that --open would open
	// skips means that the reader does not enter a folder in which no glob can match, so
	// the run cannot tell whether "**/" in front of a glob would match more.
	skips bool
	// begun means that --keep-going may save something: an entry was read, or the input is
	// a zip, whose entries can be found even if its directory is lost.
	begun bool
}

// runWatched runs a conversion, and remembers in t.clues what later hints and advice need.
func (t *tool) runWatched(dst convert.Sink, src *readers.Reader, opts convert.Options) (convert.Report, error) {
	var c clues
	if t.hinting() && !t.raw && t.view == "" && len(opts.Open) == 0 {
		_, listing := dst.(convert.ListingSink)
		opts.Stages = append(slices.Clip(opts.Stages), c.watch(listing))
	}
	report, err := convert.Run(t.ctx, dst, src, opts)
	c.standsFor, c.view = src.StandsFor(), src.FittingView()
	c.parts = src.Parts()
	c.hasScripts = slices.ContainsFunc(src.Layers(), func(l readers.Layer) bool {
		return l.Format == "installed view" && slices.ContainsFunc(l.Fields, func(f slog.Attr) bool { return f.Key == "scripts" })
	})
	c.skips = slices.ContainsFunc(src.Layers(), func(l readers.Layer) bool {
		return l.Format == "directory" || strings.HasSuffix(l.Format, "package")
	})
	c.begun = report.Entries > 0 || slices.ContainsFunc(src.Layers(), func(l readers.Layer) bool { return l.Format == "zip" })
	t.clues.Store(&c)
	return report, err
}

// packedStarts has the endings of Apple's archives, and how their content can start.
var packedStarts = map[string][]string{
	".pkg": {"xar!"}, ".mpkg": {"xar!"}, ".xip": {"xar!"}, ".xar": {"xar!"}, ".aar": {"pbz", "AA01"},
	".pax.gz": {"\x1f\x8b"}, ".dmg": {""},
}

func packedEnding(name string) string {
	if strings.HasSuffix(name, ".pax.gz") {
		return ".pax.gz"
	}
	return path.Ext(name)
}

// watch returns the stage that looks for an archive among the entries. A listing
// goes by names alone, since reading content might ask for a password.
func (c *clues) watch(listing bool) convert.Stage {
	const smallest = 100 // of any real one
	return func(src convert.Source) convert.Source {
		return convert.SourceFunc(func() (*convert.Entry, error) {
			e, err := src.Next()
			if err != nil || c.packed != "" || e.Type != convert.TypeFile || e.Err != nil || e.Size < smallest {
				return e, err
			}
			starts := packedStarts[strings.ToLower(packedEnding(e.Path))]
			if starts != nil && (listing || startsWithAny(peek(e), starts)) {
				c.packed = e.Path
			}
			return e, nil
		})
	}
}

func startsWithAny(head string, starts []string) bool {
	return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(head, start) })
}

// peek returns the first bytes of a file, and leaves its body as it was. Whoever reads
// that meets any error again.
func peek(e *convert.Entry) string {
	const size = 16
	if stored := e.Independent(); stored != nil {
		r, err := stored.Open()
		if err != nil {
			return ""
		}
		head, _ := bufio.NewReaderSize(r, size).Peek(size)
		_ = r.Close()
		return string(head)
	}
	stream := bufio.NewReaderSize(e.Body, size)
	head, err := stream.Peek(size)
	var again io.Reader = stream
	if err != nil {
		again = io.MultiReader(bytes.NewReader(head), failing{err})
	}
	if stored, ok := e.Body.(*convert.Stored); ok {
		again = stored.WithStream(again)
	}
	e.Body = again
	return string(head)
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// viewGives ends the hint at each view.
var viewGives = map[string]string{
	"phone":     "its photos, messages, notes and contacts",
	"app":       "just the app",
	"installed": "the files as they would be installed",
}

// giveHints is called after a run that succeeded.
func (t *tool) giveHints(in string, report convert.Report) {
	c := t.clues.Load()
	if !t.hinting() || c == nil {
		return
	}
	if t.parsed.read.View == "" && c.view != "" {
		t.say("hint: add --view %s to get %s", c.view, viewGives[c.view])
	}
	if c.hasScripts {
		t.say("hint: the package also has scripts, which Installer would run; without --view you get them as files")
	}
	if c.standsFor != "" && !t.parsed.read.Expand {
		t.say("hint: %s is %s; add --expand to get the files in it", inputName(in), c.standsFor)
	} else if c.packed != "" {
		t.say("hint: %q is an archive too; add --open %q to get the files in it", c.packed, "**/*"+packedEnding(c.packed))
	}
	passedOver := report.PassedOver
	for _, glob := range t.parsed.run.Include {
		if c.skips && !slices.Contains(passedOver, glob) && t.matchesDeeper(in, glob) {
			passedOver = append(passedOver, glob)
		}
	}
	for _, glob := range passedOver {
		t.say("hint: %q looks only at the top; %q would match in the subfolders too", glob, "**/"+glob)
	}
}

// matchesDeeper looks in the folders that the run had no reason to read.
func (t *tool) matchesDeeper(in, glob string) bool {
	if strings.Contains(strings.TrimRight(glob, "/"), "/") || strings.Contains(glob, "**") {
		return false
	}
	found, _ := t.finds(in, func(o *convert.Options) {
		o.Exclude = slices.Concat(o.Exclude, o.Include)
		o.Include = []string{"**/" + glob}
	})
	return found
}
