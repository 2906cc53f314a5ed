//go:build !windows

package spool

import (
	"errors"
	"os"
)

func createUnlinked() (File, error) {
	f, err := os.CreateTemp("", "unapple-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}
