package main

import (
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers"
)

// settings is the flags as they were typed.
type settings struct {
	to, into, level, directory                      string
	force, preserve, reproducible, copyLinks        bool
	include, exclude, opens                         cli.StringSlice
	strip, prefix, names, xattrs                    string
	keepGoing, strict, raw, expand, ignoreCase      bool
	encoding, jobs, maxSize, maxEntries, pick, view string
	passwordFile, keyFile, signerKeyFile            string
	json, times, owners, quiet, verbose             bool
}

type flagGroups struct {
	output, place, disk, choose, move, shape, rescue, strict, input, json, compare, messages []cli.Flag
}

// choices lists the values of the flags that have few, for checks and completions.
var choices = map[string][]string{
	"to":      formatNames(),
	"view":    readers.Views(),
	"require": {"signed", "notarized"},
	"names":   {"keep", "nfc", "portable"},
	"xattrs":  {"keep", "all", "none"},
}

func (s *settings) flags() flagGroups {
	on := func(to *bool, name, usage string, aliases ...string) cli.Flag {
		return &cli.BoolFlag{Name: name, Aliases: aliases, Usage: usage, Destination: to, DisableDefaultText: true}
	}
	text := func(to *string, name, usage string) cli.Flag {
		return &cli.StringFlag{Name: name, Usage: usage, Destination: to}
	}
	file := func(to *string, name, usage string) cli.Flag {
		return &cli.StringFlag{Name: name, Usage: usage, Destination: to, TakesFile: true}
	}
	many := func(to *cli.StringSlice, name, usage string) cli.Flag {
		return &cli.StringSliceFlag{Name: name, Usage: usage, Destination: to, KeepSpace: true}
	}
	return flagGroups{
		output: []cli.Flag{
			text(&s.to, "to", "write `FORMAT`: "+strings.Join(choices["to"], ", ")),
			file(&s.into, "into", "convert each input to an output of its own in `DIR`"),
			on(&s.force, "force", "replace existing output", "f"),
			on(&s.reproducible, "reproducible", "give equal bytes for equal trees; honours SOURCE_DATE_EPOCH"),
			text(&s.level, "level", "compress at level `N`, from 0 (none) to 9 (smallest)"),
		},
		place: []cli.Flag{
			&cli.StringFlag{Name: "directory", Aliases: []string{"C"}, Usage: "unpack in `DIR`", Destination: &s.directory, TakesFile: true},
		},
		disk: []cli.Flag{
			on(&s.preserve, "preserve", "in a directory, keep exact modes, owners, FIFOs and devices"),
			on(&s.copyLinks, "copy-links", "in a directory, make copies in place of symlinks"),
		},
		choose: []cli.Flag{
			many(&s.include, "include", "keep only what matches `GLOB`, from the top; **/ in front looks in every folder"),
			many(&s.exclude, "exclude", "leave out what matches `GLOB`"),
		},
		move: []cli.Flag{
			text(&s.strip, "strip-components", "remove `N` leading folders from each path"),
			text(&s.prefix, "prefix", "put `DIR` in front of each path"),
		},
		shape: []cli.Flag{
			text(&s.names, "names", "spell names by `RULE`: keep, nfc, or portable (valid on Windows)"),
			text(&s.xattrs, "xattrs", "take `WHICH` extended attributes: keep (the lasting ones), all or none"),
		},
		rescue: []cli.Flag{on(&s.keepGoing, "keep-going", "save what is whole from a damaged input")},
		strict: []cli.Flag{on(&s.strict, "strict", "fail rather than lose any detail")},
		input: []cli.Flag{
			text(&s.view, "view", "take only what you came for; `NAME` is "+strings.Join(choices["view"], ", ")),
			on(&s.raw, "raw", "take members as stored: payloads stay packed, sidecars stay files"),
			on(&s.expand, "expand", "read an iPhone backup, a sparse bundle or a compressed disk image as its files"),
			text(&s.pick, "pick", "of several volumes or backups, read only the one called `NAME`"),
			many(&s.opens, "open", "open the archives inside that match `GLOB`, each as a folder"),
			on(&s.ignoreCase, "ignore-case", "let every glob match in any letter case"),
			text(&s.encoding, "encoding", "read unmarked zip and tar names in code page `NAME`"),
			file(&s.passwordFile, "password-file", "read the password from `FILE`, not UNAPPLE_PASSWORD or a prompt"),
			file(&s.keyFile, "key-file", "read the key from `FILE`: raw, hex:, base64: or PEM"),
			file(&s.signerKeyFile, "signer-key", "read the signer's public key from `FILE`"),
			text(&s.maxSize, "max-size", "fail beyond `SIZE` of content, such as 10M or 2G; the default is "+
				strconv.FormatInt(limit.TotalSize.Max()>>30, 10)+"G"),
			text(&s.maxEntries, "max-entries", "fail beyond `N` entries; the default is "+strconv.FormatInt(limit.Entries.Max(), 10)),
			text(&s.jobs, "jobs", "use at most `N` cores"),
		},
		json: []cli.Flag{on(&s.json, "json", "write JSON")},
		compare: []cli.Flag{
			on(&s.times, "times", "compare modification times, to the second"),
			on(&s.owners, "owners", "compare owners and groups"),
		},
		messages: []cli.Flag{
			on(&s.quiet, "quiet", "report only errors and entries left out", "q"),
			on(&s.verbose, "verbose", "name each entry on standard error", "v"),
		},
	}
}
