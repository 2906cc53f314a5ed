//go:build !darwin && !linux

package macfile

import "io"

func ownFork(io.Reader) []byte { return nil }
