package main

import (
	"slices"

	"github.com/urfave/cli/v2"
)

const globHelp = `

A GLOB matches a whole path, from the top of the archive: "*.txt" is only the top
folder's, and "**/*.txt" is every folder's. A folder matches with all that is in
it, and "{a,b}" is either. A flag that takes one can be repeated.`

func (t *tool) commands() []*cli.Command {
	f := t.flags()
	return []*cli.Command{{
		Name: "extract", Aliases: []string{"x"}, Usage: "unpack each input into a folder named after it",
		UsageText: "unapple extract [FLAGS] IN...\nunapple [FLAGS] IN...",
		Description: `An input with only one entry at its top needs no folder, unless that entry is
hidden. Nothing is overwritten: a name that is taken gets a number. The path goes
to standard output.

It implies --expand. A name that this disk refuses is respelled, and a symlink that
it cannot make becomes a copy.

Examples:
  unapple App.dmg
  unapple extract -C restored backup.aquarium logs.aar
  unapple x Tools.dmg --open '*.pkg'` + globHelp,
		Flags:  slices.Concat(f.place, f.disk, f.choose, f.move, f.shape, f.rescue, f.strict, f.input, f.messages),
		Action: action(t.extract),
	}, {
		Name: "convert", Usage: "convert an archive to a tar, a zip or a directory",
		UsageText: "unapple convert [FLAGS] IN OUT\nunapple convert [FLAGS] IN --to FORMAT\nunapple convert [FLAGS] --into DIR --to FORMAT IN...",
		Description: outputHelp() + `

Examples:
  unapple convert backup.aquarium backup.zip
  unapple convert Installer.pkg files/
  unapple convert BaseSystem.dmg disk.img
  unapple convert Info.plist Info.json
  unapple convert --expand BACKUP/ photos.zip --include CameraRollDomain/Media/DCIM
  cat logs.aar | unapple convert - - | tar -t
  unapple convert --include 'Payload/**/*.h' --strip-components 1 SDK.pkg headers.tar.gz
  unapple convert --into zips --to zip *.aar` + globHelp,
		Flags:  slices.Concat(f.output, f.disk, f.choose, f.move, f.shape, f.rescue, f.strict, f.input, f.messages),
		Action: action(t.convert),
	}, {
		Name: "list", Usage: "print one line for each entry",
		UsageText: "unapple list [FLAGS] IN",
		Description: `With --json each line is an object with every field that the format stores.

Examples:
  unapple list Xcode.xip | head
  unapple list --json archive.xar | jq -r .path` + globHelp,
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
	}, t.inspectCommand(f), {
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
	}, {
		Name: "version", Usage: "print the version",
		UsageText: "unapple version",
		Action:    t.version,
	}}
}

func action(command func(args []string) error) cli.ActionFunc {
	return func(c *cli.Context) error { return command(c.Args().Slice()) }
}
