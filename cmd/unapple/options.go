package main

import (
	"cmp"
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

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
	o.read = readers.Options{Raw: t.raw, Expand: t.expand, View: t.view, Pick: t.pick, Encoding: t.encoding, Jobs: o.run.Jobs}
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

// writingOptions also reads SOURCE_DATE_EPOCH, which concerns only the commands that write.
func (t *tool) writingOptions() (options, error) {
	o, err := t.options()
	if err != nil {
		return o, err
	}
	o.run.Epoch, err = sourceDateEpoch()
	return o, err
}
