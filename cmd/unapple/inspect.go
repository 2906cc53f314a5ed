package main

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/inspect"
)

// inspectFlags are the flags that only inspect has, as they were typed.
type inspectFlags struct {
	require, team, icon string
	hasRequire, hasTeam bool
}

func (t *tool) inspectCommand(groups flagGroups) *cli.Command {
	var f inspectFlags
	own := []cli.Flag{
		&cli.StringFlag{Name: "require", Usage: "fail unless all the software is `WHAT`: signed or notarized", Destination: &f.require},
		&cli.StringFlag{Name: "team", Usage: "fail unless all the software is signed by the team `ID`", Destination: &f.team},
		&cli.StringFlag{Name: "icon", Usage: "write the first app's largest icon to `FILE`, as a PNG", Destination: &f.icon, TakesFile: true},
		&cli.BoolFlag{Name: "force", Aliases: []string{"f"}, Usage: "replace an existing icon file", Destination: &t.force, DisableDefaultText: true},
	}
	// A verdict is on the input as it is, so no flag may change its tree.
	shared := slices.DeleteFunc(slices.Concat(groups.input, groups.messages), func(flag cli.Flag) bool {
		return slices.Contains([]string{"raw", "view", "open", "ignore-case"}, flag.Names()[0])
	})
	return &cli.Command{
		Name: "inspect", Usage: "say what software an input holds, and who signed it",
		UsageText: "unapple inspect [FLAGS] IN",
		Description: `Checks the signatures of packages, disk images, bundles and programs, offline and
without unpacking. It cannot know whether Apple has revoked one.

The exit status is 1 if anything is invalid, or does not meet --require or --team.

Examples:
  unapple inspect App.dmg
  unapple inspect --require notarized --team ABCDE12345 Installer.pkg
  unapple inspect --json App.zip | jq -r '.items[0].version'
  unapple inspect --icon icon.png App.ipa`,
		Flags: slices.Concat(groups.json, own, shared),
		Action: func(c *cli.Context) error {
			f.hasRequire, f.hasTeam = c.IsSet("require"), c.IsSet("team")
			return t.inspect(expandInputs(c.Args().Slice()), f)
		},
	}
}

// requirement refuses an empty value, which an unset variable in a script would give.
func (f inspectFlags) requirement() (inspect.Requirement, error) {
	want := inspect.Requirement{Signed: f.require == "signed", Notarized: f.require == "notarized", Team: f.team}
	switch {
	case f.hasRequire && !want.Signed && !want.Notarized:
		return want, usagef("--require must be signed or notarized, not %q", f.require)
	case f.hasTeam && f.team == "":
		return want, usagef("--team must not be empty")
	}
	return want, nil
}

func (t *tool) inspect(args []string, f inspectFlags) error {
	if len(args) != 1 {
		return usagef("inspect takes one input")
	}
	in := args[0]
	want, err := f.requirement()
	if err != nil {
		return err
	}
	report, err := t.inspectInput(in)
	if err != nil {
		return err
	}
	out := describeItems(in, report.Items, t.verbose)
	if t.json {
		out = itemsJSON(in, report)
	}
	if t.json || !t.quiet {
		if _, err := t.stdout.Write(out); err != nil {
			return err
		}
	}
	outcome := t.report(in, convert.Report{LeftOut: report.Unread, Warnings: report.Warnings})
	var failures []error
	if want != (inspect.Requirement{}) || t.quiet && len(report.Items) > 0 {
		failures = report.Unmet(want)
	}
	if f.icon != "" {
		if err := t.writeIcon(f.icon, report); err != nil {
			failures = append(failures, err)
		}
	}
	t.nameAll(inputName(in), "", failures)
	invalid := slices.ContainsFunc(report.Items, func(it *inspect.Item) bool { return it.Status == inspect.Invalid })
	if invalid || len(failures) > 0 || errors.Is(errors.Join(report.Unread...), convert.ErrDamaged) {
		return status(statusFailed)
	}
	return outcome
}

func (t *tool) inspectInput(name string) (report *inspect.Report, err error) {
	o, err := t.options()
	if err != nil {
		return nil, err
	}
	opts := inspect.Options{Read: o.read, MaxSize: o.run.MaxSize, MaxEntries: o.run.MaxEntries}
	switch {
	case name != "-":
		report, err = inspect.File(t.ctx, name, opts)
	case isTerminal(t.stdin):
		return nil, usagef("standard input is a terminal; pipe an archive in, or name a file")
	default:
		report, err = inspect.Stream(t.ctx, t.stdin, opts)
	}
	if err != nil {
		return nil, inputError{name: name, err: err, unopened: errors.Is(err, os.ErrNotExist)}
	}
	return report, nil
}

func (t *tool) writeIcon(name string, report *inspect.Report) error {
	picture, err := report.Icon()
	if err != nil {
		return err
	}
	mode := os.O_EXCL
	if t.force {
		mode = os.O_TRUNC
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	if errors.Is(err, os.ErrExist) {
		return fmt.Errorf("%s already exists; --force replaces it", name)
	}
	if err != nil {
		return fmt.Errorf("the icon: %w", err)
	}
	_, err = file.Write(picture)
	if err = errors.Join(err, file.Close()); err != nil && !t.force {
		return errors.Join(err, os.Remove(name))
	}
	return err
}
