package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

func findFlag(flags []cli.Flag, name string) cli.DocGenerationFlag {
	for _, f := range flags {
		if slices.Contains(f.Names(), name) {
			return f.(cli.DocGenerationFlag)
		}
	}
	return nil
}

// A line is the arguments, sorted.
type line struct {
	flags    []string // with their values
	names    []string // of the flags
	operands []string
	secret   error // if an unknown flag looks as if it brings one; see refuseSecret
}

func split(args []string, known []cli.Flag) (l line, err error) {
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			l.operands = append(l.operands, args[i+1:]...)
			break
		}
		// No flag starts with a dot, so "-.tar" is a file.
		if arg == "-" || !strings.HasPrefix(arg, "-") || strings.HasPrefix(arg, "-.") {
			l.operands = append(l.operands, arg)
			continue
		}
		if dir, ok := strings.CutPrefix(arg, "-C"); ok && dir != "" && dir[0] != '=' {
			arg = "-C=" + dir
		}
		name, _, hasValue := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		l.flags = append(l.flags, arg)
		l.names = append(l.names, name)
		f := findFlag(known, name)
		if f == nil && l.secret == nil {
			l.secret = refuseSecret(arg)
		}
		if f != nil && f.TakesValue() && !hasValue {
			i++
			if i == len(args) {
				return l, usagef("%s needs a value", dashed(name))
			}
			l.flags = append(l.flags, args[i])
		}
	}
	return l, nil
}

// secretFlags are how other tools start a flag that takes a secret, and what ours is.
var secretFlags = []struct{ start, ours string }{
	{"--password", "password-file"}, {"--pass", "password-file"}, {"--pw", "password-file"},
	{"-p", "password-file"}, {"-P", "password-file"}, {"-hp", "password-file"},
	{"--key", "key-file"}, {"-k", "key-file"}, {"-K", "key-file"},
}

// refuseSecret returns the error for an unknown flag such as 7-Zip's -pSECRET, or nil for
// any other. It repeats only the start. No other error may be given in its place, since
// the secret can also be the next argument, which would be named as a missing file.
func refuseSecret(arg string) error {
	for _, f := range secretFlags {
		if strings.HasPrefix(arg, f.start) {
			return usagef("there is no flag %s, as other users can see a command line; did you mean --%s?", f.start, f.ours)
		}
	}
	return nil
}

func dashed(name string) string {
	if len(name) == 1 {
		return "-" + name
	}
	return "--" + name
}

// arrange puts the command first, then its flags, then its arguments, because
// package cli stops looking for flags at the first argument.
func arrange(app *cli.App, args []string) (command string, arranged []string, err error) {
	var known []cli.Flag
	for _, c := range app.Commands {
		known = append(known, c.Flags...)
	}
	l, err := split(args, known)
	if err != nil {
		return "", nil, err
	}
	help := slices.Contains(l.names, "help") || slices.Contains(l.names, "h")
	if len(l.operands) > 0 && l.operands[0] == "help" {
		help, l.operands = true, l.operands[1:]
	}
	switch {
	case slices.Contains(l.names, "version"):
		return "", []string{"--version"}, nil
	case len(l.operands) == 0 && help:
		return "", []string{"--help"}, nil
	case l.secret != nil:
		return "", nil, l.secret
	case len(l.operands) == 0 && len(l.names) > 0 && findFlag(known, l.names[0]) == nil:
		return "", nil, usagef("there is no flag %s", dashed(l.names[0]))
	case len(l.operands) == 0:
		return "", nil, usagef("a command is missing")
	}
	c, operands := app.Command(l.operands[0]), l.operands[1:]
	if c == nil && slices.ContainsFunc(l.operands, isInput) && (isInput(l.operands[0]) || slices.ContainsFunc(l.names, isOutputFlag)) {
		c, operands = app.Command("extract"), l.operands
	}
	if c == nil {
		return "", nil, unknownCommand(app, l.operands[0])
	}
	if help {
		return c.Name, []string{c.Name, "--help"}, nil
	}
	for _, name := range l.names {
		if findFlag(c.Flags, name) == nil {
			return c.Name, nil, unknownFlag(c, name)
		}
	}
	return c.Name, slices.Concat([]string{c.Name}, l.flags, []string{"--"}, operands), nil
}

func isInput(operand string) bool { return exists(expandInputs([]string{operand})[0]) }

// isOutputFlag knows how other tools name their output, among them 7-Zip's -oDIR.
func isOutputFlag(name string) bool {
	return slices.Contains([]string{"o", "O", "out", "output", "C", "d", "dir", "directory"}, name) ||
		strings.HasPrefix(name, "o") && strings.ContainsAny(name, `./\`)
}

func unknownFlag(c *cli.Command, name string) error {
	missing := fmt.Sprintf("%s has no flag %s", c.Name, dashed(name))
	switch {
	case c.Name == "extract" && isOutputFlag(name):
		return usagef("%s; use -C DIR for a folder, or for an archive: unapple convert IN OUT", missing)
	case c.Name == "extract" && (name == "to" || name == "into" || name == "reproducible" || name == "level"):
		return usagef("%s; that is for: unapple convert", missing)
	case c.Name == "convert" && isOutputFlag(name):
		return usagef("%s; the output is its last argument, as in: unapple convert IN OUT.zip, or unapple convert IN DIR/", missing)
	case isOutputFlag(name):
		return usagef("%s; it writes to standard output, so add > FILE", missing)
	}
	for _, f := range c.Flags {
		if long := f.Names()[0]; isNear(name, long) {
			return usagef("%s; did you mean --%s?", missing, long)
		}
	}
	return usagef("%s", missing)
}

// synonyms are other tools' words for the commands.
var synonyms = map[string]string{"ls": "list", "l": "list", "t": "list", "e": "extract", "unpack": "extract", "test": "verify"}

func unknownCommand(app *cli.App, word string) error {
	if isURL(word) {
		return usagef("%s", urlAdvice(word, "extract"))
	}
	meant := synonyms[word]
	for _, c := range app.Commands {
		if meant == "" && isNear(word, c.Name) {
			meant = c.Name
		}
	}
	if meant == "" {
		return usagef("there is no command or file %q", word)
	}
	return usagef("there is no command %q; did you mean %q?", word, meant)
}

// isNear reports whether typed starts word, or differs from it in one short run.
func isNear(typed, word string) bool {
	if len(typed) < 3 {
		return false
	}
	for typed != "" && word != "" && typed[0] == word[0] {
		typed, word = typed[1:], word[1:]
	}
	if typed == "" {
		return true
	}
	for typed != "" && word != "" && typed[len(typed)-1] == word[len(word)-1] {
		typed, word = typed[:len(typed)-1], word[:len(word)-1]
	}
	return len(typed) <= 2 && len(word) <= 2
}
