package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

// trialTime is how long advice may take to try itself out. Tests change it.
var trialTime = 2 * time.Second

var errEnough = errors.New("enough was seen")

// finds reports whether the input gives anything but directories with changed options.
func (t *tool) finds(name string, change func(*convert.Options)) (found, known bool) {
	known = t.tryAgain(name, change, func(e *convert.Entry) bool {
		found = e.Type != convert.TypeDir
		return found
	})
	return found, known
}

// tryAgain reads the input a second time with changed options, and shows see each entry
// until that has seen enough. It reports false if it could not get so far: on a pipe, or
// within trialTime.
func (t *tool) tryAgain(name string, change func(*convert.Options), see func(*convert.Entry) (enough bool)) bool {
	if info, err := os.Stat(name); name == "-" || err != nil || !isFileOrDir(info.Mode()) {
		return false
	}
	o := t.parsed
	o.read.RetryPassword = nil
	o.run.Stages, o.run.Strict, o.run.Reproducible = nil, false, false
	change(&o.run)
	src, err := readers.Open(name, o.read)
	if err != nil {
		return true
	}
	defer src.Close() //nolint:errcheck // nothing that it read is used
	ctx, cancel := context.WithTimeout(t.ctx, trialTime)
	defer cancel()
	_, err = convert.Run(ctx, visit(func(e *convert.Entry) error {
		if see(e) {
			return errEnough
		}
		return nil
	}), src, o.run)
	return errors.Is(err, errEnough) || ctx.Err() == nil
}

// isFileOrDir includes those of OneDrive, which Go calls irregular.
func isFileOrDir(mode fs.FileMode) bool { return mode.Type()&^(fs.ModeDir|fs.ModeIrregular) == 0 }
