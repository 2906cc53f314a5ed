package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/unapple/unapple/golden/testdata/rig"
)

func TestWildcardsOfWindows(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a.aar", "B.AAR", "a[1].zip", "d/c.aar"} {
		rig.Check(t, os.MkdirAll(filepath.Dir(name), 0o777))
		rig.Check(t, os.WriteFile(name, nil, 0o666))
	}
	for pattern, want := range map[string][]string{
		"*.aar":    {"B.AAR", "a.aar"},
		"a[1].z?p": {"a[1].zip"},
		"*/*.aar":  {filepath.Join("d", "c.aar")},
		"*.dmg":    {"*.dmg"},
		"plain":    {"plain"},
	} {
		rig.Equal(t, expandWildcards(pattern), want)
	}
}

func TestQuotedFolderOfWindows(t *testing.T) {
	for line, want := range map[string]string{
		`u convert a.aar "my photos\"`: `u convert a.aar "my photos\\"`,
		`u diff "a b\" "c d\" --times`: `u diff "a b\\" "c d\\" --times`,
		`u convert a.aar "right\\"`:    `u convert a.aar "right\\"`,
		`u cat a.zip "5\" disk"`:       `u cat a.zip "5\" disk"`,
		`u cat a.zip "say \"x\" y"`:    `u cat a.zip "say \"x\" y"`,
	} {
		rig.Equal(t, mendQuotes(line), want)
	}
	rig.Equal(t, mendFolder(`my photos"`), `my photos\`)
	rig.Equal(t, mendFolder(`say "x"`), `say "x"`)
}
