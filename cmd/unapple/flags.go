package main

import (
	"cmp"
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// settings is the flags as they were typed.
type settings struct {
	to, into, level                            string
	force, preserve, reproducible, copyLinks   bool
	include, exclude, opens                    cli.StringSlice
	strip, prefix, names, xattrs               string
	keepGoing, strict, raw, expand, ignoreCase bool
	encoding, jobs, maxSize, maxEntries        string
	passwordFile, keyFile, signerKeyFile       string
	json, times, owners, quiet, verbose        bool
}

type flagGroups struct {
	output, choose, move, shape, rescue, strict, input, json, compare, messages []cli.Flag
}

// choices lists the values of the flags that have few, for checks and completions.
var choices = map[string][]string{
	"to":     {"zip", "tar", "tar.gz", "tar.zst", "tar.xz", "tar.bz2", "dir"},
	"names":  {"keep", "nfc", "portable"},
	"xattrs": {"keep", "all", "none"},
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
			on(&s.preserve, "preserve", "in a directory, keep exact modes, owners, FIFOs and devices"),
			on(&s.copyLinks, "copy-links", "in a directory, make copies in place of symlinks"),
			text(&s.level, "level", "compress at level `N`, from 0 (none) to 9 (smallest)"),
		},
		choose: []cli.Flag{
			many(&s.include, "include", "keep only what matches `GLOB`; ** crosses folders"),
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
			on(&s.raw, "raw", "take members as stored: payloads stay packed, sidecars stay files"),
			on(&s.expand, "expand", "read an iPhone backup, a sparse bundle or a compressed disk image as its files"),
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

// options is the flags as the library takes them.
type options struct {
	read readers.Options
	run  convert.Options
}

func (t *tool) options() (o options, err error) {
	keep := func(e error) { err = cmp.Or(err, e) }
	number := func(flag, text string, least, unit int64) int64 {
		n, e := parseNumber(flag, text, least, unit)
		keep(e)
		return n
	}
	choice := func(flag, text string) int {
		for i, c := range choices[flag] {
			if c == text {
				return i
			}
		}
		if text != "" {
			keep(usagef("--%s must be one of %s, not %q", flag, strings.Join(choices[flag], ", "), text))
		}
		return -1
	}
	o.run = convert.Options{
		Include: t.include.Value(), Exclude: t.exclude.Value(), Open: t.opens.Value(), IgnoreCase: t.ignoreCase, Prefix: t.prefix,
		StripComponents: int(min(number("strip-components", t.strip, 0, 0), math.MaxInt32)),
		Names:           convert.Names(max(choice("names", t.names), 0)),
		Xattrs:          convert.XattrPolicy(choice("xattrs", t.xattrs) + 1),
		Reproducible:    t.reproducible, KeepGoing: t.keepGoing, Strict: t.strict,
		MaxSize:    number("max-size", t.maxSize, 1, 1024),
		MaxEntries: number("max-entries", t.maxEntries, 1, 1000),
		Jobs:       int(min(number("jobs", t.jobs, 0, 0), math.MaxInt32)),
	}
	if t.verbose {
		o.run.Stages = append(o.run.Stages, t.announce)
	}
	o.read = readers.Options{Raw: t.raw, Expand: t.expand, Encoding: t.encoding, Jobs: o.run.Jobs}
	if invalid := errors.Join(o.run.Validate(), o.read.Validate()); invalid != nil {
		keep(usageError{invalid})
	}
	if err != nil {
		return o, err
	}
	err = t.loadSecrets(&o.read)
	t.parsed = o
	return o, err
}

// parseNumber returns 0 for no text. If unit is not 0, the text may end in K, M, G
// or T, for its powers.
func parseNumber(flag, text string, least, unit int64) (int64, error) {
	if text == "" {
		return 0, nil
	}
	digits, scale, example := text, 1.0, "a whole number"
	if unit != 0 {
		example = "a number such as 500, 10M or 2G"
		digits = strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
		if i := strings.IndexAny(digits, "KMGT"); i >= 0 && i == len(digits)-1 {
			digits, scale = digits[:i], math.Pow(float64(unit), float64(strings.IndexByte("KMGT", digits[i])+1))
		}
	}
	n, err := strconv.ParseFloat(digits, 64)
	n *= scale
	if err != nil || strings.Trim(digits, "0123456789.") != "" || scale == 1 && n != math.Trunc(n) || n >= 1<<62 {
		return 0, usagef("--%s must be %s, not %q", flag, example, text)
	}
	if int64(n) < least {
		return 0, usagef("--%s must be at least %d", flag, least)
	}
	return int64(n), nil
}

// writeOptions takes the format from --to, or else from the output's name.
func (t *tool) writeOptions(out string, jobs int) (writers.Options, error) {
	o := writers.Options{Format: writers.Tar, Force: t.force, Preserve: t.preserve, CopyLinks: t.copyLinks, Jobs: jobs}
	var err error
	switch {
	case t.to != "":
		if o.Format, err = writers.ParseFormat(t.to); err != nil {
			return o, usagef("--to must be one of %s, not %q", strings.Join(choices["to"], ", "), t.to)
		}
	case out != "-":
		if o.Format, err = writers.FormatOf(out); err != nil {
			return o, usagef("cannot tell the output format from %q; end it in .zip, .tar, .tar.gz, .tar.zst, .tar.xz, .tar.bz2 or /, or add --to FORMAT", out)
		}
	}
	level, err := parseNumber("level", t.level, 0, 0)
	o.Level = int(min(level, math.MaxInt32))
	if t.level != "" && level == 0 {
		o.Level = writers.NoCompression
	}
	if invalid := o.Validate(); err == nil && invalid != nil {
		err = usagef("--level: %v", invalid)
	}
	return o, err
}

// sourceDateEpoch returns the zero time if the variable is not set.
func sourceDateEpoch() (time.Time, error) {
	const lastOfYear9999 = 253402300799
	text := os.Getenv("SOURCE_DATE_EPOCH")
	if text == "" {
		return time.Time{}, nil
	}
	seconds, err := strconv.ParseUint(text, 10, 63)
	if err != nil || seconds > lastOfYear9999 {
		return time.Time{}, usagef("SOURCE_DATE_EPOCH must be a whole number of seconds since 1970, not %q", text)
	}
	return time.Unix(int64(seconds), 0).UTC(), nil
}
