package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

var roffQuoter = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n.", "\n\\&.")

// roff keeps the layout of indented lines, which are examples.
func roff(text string) string {
	var b strings.Builder
	for paragraph := range strings.SplitSeq(roffQuoter.Replace(text), "\n\n") {
		if strings.Contains(paragraph, "\n  ") {
			paragraph = ".nf\n" + paragraph + "\n.fi"
		}
		b.WriteString(".PP\n" + paragraph + "\n")
	}
	return b.String()
}

// manual describes each flag once. The page that package cli makes repeats them
// under every command, and has no examples.
func (t *tool) manual(c *cli.Context) error {
	if c.NArg() > 0 {
		return usagef("man takes no arguments")
	}
	var b, flags strings.Builder
	fmt.Fprintf(&b, ".TH UNAPPLE 1 \"\" \"unapple %s\"\n.SH NAME\nunapple \\- %s\n", currentVersion(), roffQuoter.Replace(c.App.Usage))
	fmt.Fprintf(&b, ".SH SYNOPSIS\n%s\n.SH DESCRIPTION\n%s.SH COMMANDS\n", c.App.UsageText, roff(c.App.Description))
	var described []string
	for _, command := range t.commands() {
		fmt.Fprintf(&b, ".SS %s\n.nf\n%s\n.fi\n", command.Name, roffQuoter.Replace(command.UsageText))
		b.WriteString(roff(strings.ToUpper(command.Usage[:1]) + command.Usage[1:] + ".\n\n" + command.Description))
		var names []string
		for _, f := range flagDocs(command) {
			names = append(names, "--"+f.name)
			if slices.Contains(described, f.name) {
				continue
			}
			described = append(described, f.name)
			heading := `\fB` + roffQuoter.Replace("--"+f.name) + `\fR`
			if f.short != "" {
				heading += `, \fB\-` + f.short + `\fR`
			} else if f.value != "" {
				heading += ` \fI` + f.value + `\fR`
			}
			fmt.Fprintf(&flags, ".TP\n%s\n%s\n", heading, roffQuoter.Replace(f.usage))
		}
		b.WriteString(roff("Flags: " + strings.Join(names, ", ")))
	}
	b.WriteString(".SH FLAGS\n" + flags.String() + `.SH ENVIRONMENT
.TP
.B SOURCE_DATE_EPOCH
With \-\-reproducible, the time of every entry. Without it, the latest time that convert writes.
.TP
.B UNAPPLE_PASSWORD
The password of an encrypted archive.
.TP
.B TMPDIR
Where content is set aside when it cannot be streamed.
`)
	_, err := t.stdout.WriteString(b.String())
	return err
}
