package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestJSONOnATerminal(t *testing.T) {
	list := filepath.Join(t.TempDir(), "Info.plist")
	check(t, os.WriteFile(list, []byte("<plist><string>some text</string></plist>"), 0o666))
	for shown, args := range map[string][]string{
		`"some text"`:             {"convert", list, "-", "--to", "json"},
		`Info.plist" "Info.json"`: {"extract", list, "-C", t.TempDir()},
	} {
		cmd, screen, tty := onTerminal(t, args...)
		check(t, tty.Close())
		readUntil(t, screen, shown)
		wantExit(t, cmd, 0)
	}
}
