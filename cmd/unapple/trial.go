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

var errFound = errors.New("found")

// finds reads the input again with changed options, and reports whether that gives
// anything but directories. It is not known for a pipe, or within trialTime.
func (t *tool) finds(name string, change func(*convert.Options)) (found, known bool) {
	if info, err := os.Stat(name); name == "-" || err != nil || !isFileOrDir(info.Mode()) {
		return false, false
	}
	o := t.parsed
	o.read.RetryPassword = nil
	o.run.Stages, o.run.Strict, o.run.Reproducible = nil, false, false
	change(&o.run)
	src, err := readers.Open(name, o.read)
	if err != nil {
		return false, true
	}
	defer src.Close() //nolint:errcheck // nothing that it read is used
	ctx, cancel := context.WithTimeout(t.ctx, trialTime)
	defer cancel()
	_, err = convert.Run(ctx, visit(func(e *convert.Entry) error {
		if e.Type == convert.TypeDir {
			return nil
		}
		return errFound
	}), src, o.run)
	found = errors.Is(err, errFound)
	return found, found || ctx.Err() == nil
}

// isFileOrDir includes those of OneDrive, which Go calls irregular.
func isFileOrDir(mode fs.FileMode) bool { return mode.Type()&^(fs.ModeDir|fs.ModeIrregular) == 0 }
