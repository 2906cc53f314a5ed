package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/unapple/unapple/convert"
)

func (t *tool) diff(args []string) error {
	args = expandInputs(args)
	if len(args) != 2 || args[0] == "-" && args[1] == "-" {
		return usagef("diff takes two inputs, of which one may be standard input")
	}
	o, err := t.options()
	if err != nil {
		return err
	}
	o.run.Xattrs = cmp.Or(o.run.Xattrs, convert.XattrsSignature)
	var trees [2]convert.Snapshot
	var reports [2]convert.Report
	for i := range trees {
		if reports[i], _, err = t.read(args[i], o, &trees[i]); err != nil {
			return err
		}
	}
	var trouble error
	for i, report := range reports {
		report.Losses = nil
		if t.report(args[i], report) != nil {
			trouble = status(statusUsage)
		}
	}
	isFiltered := len(o.run.Include)+len(o.run.Exclude)+o.run.StripComponents > 0
	if isFiltered && reports[0].Entries+reports[1].Entries == 0 {
		return errors.New("nothing was compared: the filters leave no entry of either input")
	}
	differences := convert.Diff(&trees[0], &trees[1], convert.DiffOptions{Times: t.times, Owners: t.owners})
	out := bufio.NewWriter(t.stdout)
	if t.json {
		printDifferencesJSON(out, differences)
	} else {
		printDifferences(out, differences)
	}
	if err := out.Flush(); err != nil {
		return err
	}
	if trouble != nil || len(differences) == 0 {
		return trouble
	}
	return status(1)
}

func printDifferences(out io.Writer, differences []convert.Difference) {
	for _, d := range differences {
		line := fmt.Sprintf("%-7s %s", d.Change, escape(d.Path, true))
		var reasons []string
		for _, r := range d.Reasons {
			reasons = append(reasons, escape(describeReason(r), true))
		}
		if len(reasons) > 0 {
			line += ": " + strings.Join(reasons, ", ")
		}
		fmt.Fprintln(out, line)
	}
}

// describeReason leaves digests out, since they tell a person nothing.
func describeReason(r convert.Reason) string {
	if r.What == "content" || strings.HasPrefix(r.What, "xattr") {
		return r.What
	}
	return r.What + " " + r.A + " -> " + r.B
}

func printDifferencesJSON(out io.Writer, differences []convert.Difference) {
	list := make(objects, len(differences))
	for i, d := range differences {
		reasons := make(objects, len(d.Reasons))
		for j, r := range d.Reasons {
			reasons[j] = []slog.Attr{slog.String("what", r.What), slog.String("a", r.A), slog.String("b", r.B)}
		}
		list[i] = []slog.Attr{slog.String("path", d.Path), slog.String("change", string(d.Change)), slog.Any("reasons", reasons)}
	}
	fmt.Fprintf(out, "%s\n", appendObject(nil, []slog.Attr{slog.Bool("same", len(list) == 0), slog.Any("differences", list)}))
}
