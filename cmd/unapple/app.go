package main

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"github.com/urfave/cli/v2"
)

// version is set when a release is built.
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// A tool is one invocation of the command.
type tool struct {
	ctx                   context.Context
	stdin, stdout, stderr *os.File
	settings
	parsed   options // once the flags have been
	progress progress
}

const appDescription = `Reads app backups (serialized NSFileWrapper), XAR, pkg, xip, Apple Archives
(plain, compressed or encrypted), keyed archives and property lists, as well as
tar, zip, cpio, 7z, rar and directories. The input is recognised by its content.

Examples:
  unapple convert backup.aquarium backup.zip
  cat logs.aar | unapple convert - - | tar -t
  unapple convert --reproducible build.aar artifact.tar.zst
  unapple list Installer.pkg

Exit status: 0 done, 1 failed, 2 wrong usage, 3 done but entries were left out.
Run "unapple COMMAND --help" for the flags of a command.`

func (t *tool) newApp() *cli.App {
	cli.VersionFlag = &cli.BoolFlag{Name: "version", Usage: "print the version", DisableDefaultText: true}
	cli.VersionPrinter = func(*cli.Context) { fmt.Fprintln(t.stdout, "unapple", currentVersion()) }
	app := &cli.App{
		Name: "unapple", HelpName: "unapple", Version: currentVersion(),
		Usage:       "turn Apple's containers into a tar, a zip or a directory",
		UsageText:   "unapple COMMAND [FLAGS] ARGUMENTS",
		Description: appDescription,
		Commands:    t.commands(),
		Writer:      t.stdout, ErrWriter: t.stderr,

		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	for _, c := range app.Commands {
		c.HideHelpCommand = true // "help" can be a file's name
		c.OnUsageError = func(_ *cli.Context, err error, _ bool) error { return usageError{err} }
	}
	return app
}

func (t *tool) commands() []*cli.Command {
	f := t.flags()
	return []*cli.Command{{
		Name: "convert", Usage: "convert an archive to a tar, a zip or a directory",
		UsageText: "unapple convert [FLAGS] IN OUT\nunapple convert [FLAGS] --into DIR --to FORMAT IN...",
		Description: `"-" is standard input or output. The ending of OUT picks the format: .zip, .tar,
.tar.gz, .tgz, .tar.zst, .tar.xz or .tar.bz2. A final slash or an existing
directory means a directory, and "-" means tar.

Examples:
  unapple convert backup.aquarium backup.zip
  unapple convert Installer.pkg files/
  cat logs.aar | unapple convert - - | tar -t
  unapple convert --include 'Payload/**/*.h' --strip-components 1 SDK.pkg headers.tar.gz
  unapple convert --into zips --to zip *.aar`,
		Flags:  slices.Concat(f.output, f.choose, f.move, f.shape, f.rescue, f.strict, f.input, f.messages),
		Action: action(t.convert),
	}, {
		Name: "list", Usage: "print one line for each entry",
		UsageText: "unapple list [FLAGS] IN",
		Description: `With --json each line is an object with every field that the format stores.

Examples:
  unapple list Xcode.xip | head
  unapple list --json archive.xar | jq -r .path`,
		Flags:  slices.Concat(f.json, f.choose, f.move, f.shape, f.rescue, f.strict, f.input, f.messages),
		Action: action(t.list),
	}, {
		Name: "info", Usage: "describe the layers of an archive, and its totals",
		UsageText: "unapple info [FLAGS] IN",
		Description: `Examples:
  unapple info Installer.pkg
  unapple info --json archive.xar | jq '.layers[0]'`,
		Flags:  slices.Concat(f.json, f.choose, f.input, f.messages),
		Action: action(t.info),
	}, {
		Name: "verify", Usage: "read every byte and check every checksum",
		UsageText: "unapple verify [FLAGS] IN...",
		Description: `Reports all the damage that it can reach, and says which checksums there were.

Examples:
  unapple verify Installer.pkg backup.aar`,
		Flags:  slices.Concat(f.choose, f.input, f.messages),
		Action: action(t.verify),
	}, {
		Name: "cat", Usage: "write the content of entries to standard output",
		UsageText: "unapple cat [FLAGS] IN PATH...",
		Description: `Each PATH is an entry as "unapple list" shows it.

Examples:
  unapple cat Installer.pkg PackageInfo
  unapple cat document.archive archive.json | jq .top`,
		Flags:  slices.Concat(f.move, f.input, f.messages),
		Action: action(t.cat),
	}, {
		Name: "diff", Usage: "say how two trees differ, whatever their formats",
		UsageText: "unapple diff [FLAGS] A B",
		Description: `Compares paths, types, content, code signatures, modes and link targets. Times,
owners and other extended attributes count only with --times, --owners and --xattrs.
The exit status is 0 if the trees are the same, 1 if they differ and 2 for trouble.

Examples:
  unapple diff build.aar build.zip
  unapple diff --times --xattrs keep backup.aquarium restored/`,
		Flags:  slices.Concat(f.json, f.compare, f.choose, f.move, f.shape, f.input, f.messages),
		Action: action(t.diff),
	}, {
		Name: "completion", Usage: "print the completion script for bash, zsh or fish",
		UsageText: "unapple completion SHELL",
		Description: `Examples:
  source <(unapple completion bash)
  unapple completion zsh > "${fpath[1]}/_unapple"
  unapple completion fish > ~/.config/fish/completions/unapple.fish`,
		Action: t.completion,
	}, {
		Name: "man", Usage: "print the manual page",
		UsageText: "unapple man",
		Description: `Examples:
  unapple man | man -l -`,
		Action: t.manual,
	}}
}

func action(command func(args []string) error) cli.ActionFunc {
	return func(c *cli.Context) error { return command(c.Args().Slice()) }
}

// run returns the exit status.
func (t *tool) run(args []string) int {
	app := t.newApp()
	if len(args) == 0 {
		app.Writer = t.stderr
		_ = app.Run([]string{app.Name, "--help"}) // the status is the same if this fails
		return statusUsage
	}
	command, args, err := arrange(app, args)
	if err == nil {
		err = app.Run(append([]string{app.Name}, args...))
	}
	return t.conclude(command, err)
}
