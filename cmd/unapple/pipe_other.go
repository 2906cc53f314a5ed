//go:build !linux

package main

import "os"

func widenPipe(*os.File) {}

// readerGone leaves it to the next write to find out.
func readerGone(*os.File) bool { return false }
