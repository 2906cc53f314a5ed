package main

import (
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

// arrange puts the command first, then its flags, then its arguments, because
// package cli stops looking for flags at the first argument.
func arrange(app *cli.App, args []string) (command string, arranged []string, err error) {
	var known []cli.Flag
	for _, c := range app.Commands {
		known = append(known, c.Flags...)
	}
	var flags, names, operands []string
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			operands = append(operands, args[i+1:]...)
			break
		}
		if arg == "-" || !strings.HasPrefix(arg, "-") {
			operands = append(operands, arg)
			continue
		}
		name, _, hasValue := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		flags = append(flags, arg)
		names = append(names, name)
		if f := findFlag(known, name); f != nil && f.TakesValue() && !hasValue {
			i++
			if i == len(args) {
				return "", nil, usagef("--%s needs a value", name)
			}
			flags = append(flags, args[i])
		}
	}
	help := slices.Contains(names, "help") || slices.Contains(names, "h")
	if len(operands) > 0 && operands[0] == "help" {
		help, operands = true, operands[1:]
	}
	switch {
	case slices.Contains(names, "version"):
		return "", []string{"--version"}, nil
	case len(operands) == 0 && help:
		return "", []string{"--help"}, nil
	case len(operands) == 0 && len(names) > 0 && findFlag(known, names[0]) == nil:
		return "", nil, usagef("there is no flag --%s", names[0])
	case len(operands) == 0:
		return "", nil, usagef("a command is missing")
	}
	c := app.Command(operands[0])
	if c == nil {
		return "", nil, usagef("there is no command %q; did you mean %q?", operands[0], nearestCommand(app, operands[0]))
	}
	if help {
		return c.Name, []string{c.Name, "--help"}, nil
	}
	for _, name := range names {
		if findFlag(c.Flags, name) == nil {
			return c.Name, nil, unknownFlag(c, name)
		}
	}
	return c.Name, slices.Concat([]string{c.Name}, flags, []string{"--"}, operands[1:]), nil
}

func unknownFlag(c *cli.Command, name string) error {
	for _, f := range c.Flags {
		if long := f.Names()[0]; isNear(name, long) {
			return usagef("%s has no flag --%s; did you mean --%s?", c.Name, name, long)
		}
	}
	return usagef("%s has no flag --%s", c.Name, name)
}

// nearestCommand takes what resembles no command for the name of a file to convert.
func nearestCommand(app *cli.App, word string) string {
	for _, c := range app.Commands {
		if isNear(word, c.Name) {
			return c.Name
		}
	}
	if word == "ls" {
		return "list"
	}
	return "convert"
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
