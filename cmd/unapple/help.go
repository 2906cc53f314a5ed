package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// A helpSection is a heading in a command's help, and the names of the flags under it.
type helpSection struct {
	title string
	flags []string
}

// helpSections sorts the flags that several commands share, the rare ones last. Any other
// flag is the command's own, and comes before them all.
var helpSections = []helpSection{
	{"WHAT TO READ", []string{"include", "exclude", "ignore-case", "view", "pick", "expand", "open"}},
	{"PATHS AND DETAILS", []string{"strip-components", "prefix", "names", "xattrs", "preserve", "copy-links"}},
	{"PASSWORDS, DAMAGE AND MESSAGES", []string{"password-file", "keep-going", "strict", "quiet", "verbose", "help"}},
	{"RARELY NEEDED", []string{"raw", "encoding", "key-file", "signer-key", "max-size", "max-entries", "jobs"}},
}

const helpHead = `NAME:
   {{template "helpNameTemplate" .}}

USAGE:
   {{template "usageTemplate" .}}{{if .Description}}

DESCRIPTION:
   {{template "descriptionTemplate" .}}{{end}}
`

// helpTemplate lays out the flags itself, since package cli would sort the headings, and
// the flags under each, by the alphabet.
func helpTemplate(c *cli.Command) string {
	if len(c.Flags) == 0 {
		return helpHead
	}
	docs := flagDocs(c)
	own := helpSection{title: "OPTIONS"}
	width := 0
	for _, f := range docs {
		width = max(width, len(f.heading()))
		if !slices.ContainsFunc(helpSections, func(s helpSection) bool { return slices.Contains(s.flags, f.name) }) {
			own.flags = append(own.flags, f.name)
		}
	}
	var text strings.Builder
	for _, section := range slices.Concat([]helpSection{own}, helpSections) {
		text.WriteString(section.text(docs, width))
	}
	return fmt.Sprintf("%s{{%q}}", helpHead, text.String()) // quoted, so that no brace in it acts
}

// text is "" if none of the docs belongs in the section.
func (s helpSection) text(docs []flagDoc, width int) string {
	var lines strings.Builder
	for _, name := range s.flags {
		if i := slices.IndexFunc(docs, func(f flagDoc) bool { return f.name == name }); i >= 0 {
			fmt.Fprintf(&lines, "   %-*s  %s\n", width, docs[i].heading(), docs[i].usage)
		}
	}
	if lines.Len() == 0 {
		return ""
	}
	return "\n" + s.title + ":\n" + lines.String()
}
