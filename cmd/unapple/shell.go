package main

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
)

// The shells of Windows pass a command line on as it was typed. What is needed to
// make sense of it is built for every system, so that it is tested on any.

// expandInputs replaces wildcards in the names of inputs, where the shell does not.
func expandInputs(names []string) []string {
	if runtime.GOOS != "windows" {
		return names
	}
	var inputs []string
	for _, name := range names {
		inputs = append(inputs, expandWildcards(name)...)
	}
	return inputs
}

// expandWildcards takes "*" and "?" as Windows does, in any letter case. A name that
// matches nothing stays, to be reported as missing.
func expandWildcards(name string) []string {
	wild := func(name string) bool { return strings.ContainsAny(name[len(filepath.VolumeName(name)):], "*?") }
	if !wild(name) || isURL(name) {
		return []string{name}
	}
	parent, base := filepath.Split(strings.TrimRight(name, `/\`))
	expr := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(base))
	pattern, err := regexp.Compile(`(?is)^` + expr + `$`)
	if err != nil {
		return []string{name}
	}
	var matches []string
	for _, dir := range expandWildcards(parent) {
		entries, _ := os.ReadDir(filepath.Clean(dir)) // what cannot be listed has no matches
		for _, entry := range entries {
			if pattern.MatchString(entry.Name()) {
				matches = append(matches, filepath.Join(dir, entry.Name()))
			}
		}
	}
	if matches == nil {
		return []string{name}
	}
	return matches
}

var (
	// A quote after an odd number of backslashes is a character of the argument.
	escapedAtEnd = regexp.MustCompile(`([^\\](?:\\\\)*\\)"(\s|$)`)
	escapes      = regexp.MustCompile(`\\[\\"]`)
)

// mendQuotes returns a command line in which "my photos\" is a folder. By the usual
// rule its last quote is escaped, and the argument swallows the rest of the line.
func mendQuotes(line string) string {
	mended := escapedAtEnd.ReplaceAllString(line, `$1\"$2`)
	if strings.Count(escapes.ReplaceAllString(mended, ""), `"`)%2 != 0 {
		return line // the quote was meant
	}
	return mended
}

// mendFolder is for the same mistake when another program has parsed the line. No
// file's name can end in a quote there.
func mendFolder(arg string) string {
	if folder, ok := strings.CutSuffix(arg, `"`); ok && !strings.Contains(folder, `"`) {
		return folder + `\`
	}
	return arg
}
