package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// A page lays the manual out.
type page interface {
	section(title string)
	subsection(title string)
	// text has paragraphs. Those with an indented line are examples, and keep their layout.
	text(text string)
	item(term, meaning string)
	String() string
}

var environment = [][2]string{
	{"SOURCE_DATE_EPOCH", "With --reproducible, the time of every entry. Without it, the latest time that is written."},
	{"UNAPPLE_PASSWORD", "The password of an encrypted input."},
	{"TMPDIR", "Where content is set aside when it cannot be streamed. On Windows, TMP or TEMP."},
}

// manual describes each flag once. The page that package cli makes repeats them
// under every command, and has no examples.
func (t *tool) manual(c *cli.Context) error {
	if c.NArg() > 0 {
		return usagef("man takes no arguments")
	}
	var p page = newRoffPage()
	if isTerminal(t.stdout) {
		p = new(plainPage)
	}
	p.section("NAME")
	p.text("unapple - " + c.App.Usage)
	p.section("SYNOPSIS")
	p.text(c.App.UsageText)
	p.section("DESCRIPTION")
	p.text(c.App.Description)
	p.section("COMMANDS")
	var flags []flagDoc
	for _, command := range t.commands() {
		p.subsection(command.Name)
		p.text(command.UsageText)
		p.text(strings.ToUpper(command.Usage[:1]) + command.Usage[1:] + ".")
		p.text(command.Description)
		var names []string
		for _, f := range flagDocs(command) {
			names = append(names, "--"+f.name)
			if !slices.Contains(flags, f) {
				flags = append(flags, f)
			}
		}
		p.text("Flags: " + strings.Join(names, ", "))
	}
	p.section("FLAGS")
	for _, f := range flags {
		p.item(f.heading(), f.usage)
	}
	p.section("ENVIRONMENT")
	for _, variable := range environment {
		p.item(variable[0], variable[1])
	}
	_, err := t.stdout.WriteString(p.String())
	return err
}

func (f flagDoc) heading() string {
	heading := "--" + f.name
	if f.short != "" {
		heading += ", -" + f.short
	}
	return strings.TrimSpace(heading + " " + f.value)
}

// keepsLayout reports whether a paragraph is examples or usage lines.
func keepsLayout(paragraph string) bool {
	return strings.Contains(paragraph, "\n  ") || strings.Contains(paragraph, "\nunapple ")
}

// A roffPage is for the man program.
type roffPage struct{ strings.Builder }

var roffQuoter = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n.", "\n\\&.")

func newRoffPage() *roffPage {
	p := new(roffPage)
	fmt.Fprintf(p, ".TH UNAPPLE 1 \"\" \"unapple %s\"\n", currentVersion())
	return p
}

func (p *roffPage) section(title string)    { fmt.Fprintf(p, ".SH %s\n", title) }
func (p *roffPage) subsection(title string) { fmt.Fprintf(p, ".SS %s\n", title) }

func (p *roffPage) item(term, meaning string) {
	fmt.Fprintf(p, ".TP\n\\fB%s\\fR\n%s\n", roffQuoter.Replace(term), roffQuoter.Replace(meaning))
}

func (p *roffPage) text(text string) {
	for paragraph := range strings.SplitSeq(roffQuoter.Replace(text), "\n\n") {
		if keepsLayout(paragraph) {
			paragraph = ".nf\n" + paragraph + "\n.fi"
		}
		if paragraph != "" {
			fmt.Fprintf(p, "%s\n.PP\n", paragraph)
		}
	}
}

// A plainPage is for a terminal.
type plainPage struct{ strings.Builder }

func (p *plainPage) section(title string)    { fmt.Fprintf(p, "%s\n", title) }
func (p *plainPage) subsection(title string) { fmt.Fprintf(p, "  %s\n", title) }

func (p *plainPage) item(term, meaning string) {
	fmt.Fprintf(p, "  %s\n", term)
	p.text(meaning)
}

func (p *plainPage) text(text string) {
	for paragraph := range strings.SplitSeq(text, "\n\n") {
		if !keepsLayout(paragraph) {
			paragraph = fill(paragraph)
		}
		if paragraph != "" {
			fmt.Fprintf(p, "    %s\n\n", strings.ReplaceAll(paragraph, "\n", "\n    "))
		}
	}
}

// fill breaks a paragraph into lines that fit 80 columns after their indent.
func fill(paragraph string) string {
	const width = 75
	var lines []string
	for word := range strings.FieldsSeq(paragraph) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n")
}
