package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

// The scripts are static, and made from the table of commands. Those of package
// cli would run the program on every key and know no flag's values.

var shells = map[string]func(*strings.Builder, []*cli.Command){"bash": bashScript, "zsh": zshScript, "fish": fishScript}

func (t *tool) completion(c *cli.Context) error {
	script := shells[c.Args().First()]
	if script == nil || c.NArg() != 1 {
		return usagef("completion takes one of bash, zsh and fish")
	}
	var b strings.Builder
	script(&b, t.commands())
	_, err := t.stdout.WriteString(b.String())
	return err
}

// A flagDoc is what the scripts and the manual say of a flag.
type flagDoc struct {
	name, short, usage string
	value              string // the placeholder, if it takes one
	isFile             bool
}

func flagDocs(c *cli.Command) []flagDoc {
	docs := make([]flagDoc, len(c.Flags))
	for i, f := range c.Flags {
		usage := f.(cli.DocGenerationFlag).GetUsage()
		docs[i] = flagDoc{name: f.Names()[0], usage: strings.ReplaceAll(usage, "`", "")}
		if parts := strings.Split(usage, "`"); len(parts) > 1 {
			docs[i].value = parts[1]
		}
		if len(f.Names()) > 1 {
			docs[i].short = f.Names()[1]
		}
		if s, ok := f.(*cli.StringFlag); ok {
			docs[i].isFile = s.TakesFile
		}
	}
	return append(docs, flagDoc{name: "help", short: "h", usage: "show help"})
}

func bashScript(b *strings.Builder, commands []*cli.Command) {
	var names []string
	b.WriteString("_unapple() {\n\tlocal cur=${COMP_WORDS[COMP_CWORD]} prev=${COMP_WORDS[COMP_CWORD-1]} words=\n")
	// Bash splits --to=zip into three words.
	b.WriteString("\tif [[ $cur == = ]]; then cur=; elif [[ $prev == = ]]; then prev=${COMP_WORDS[COMP_CWORD-2]}; fi\n")
	b.WriteString("\tCOMPREPLY=()\n\tcase ${COMP_WORDS[1]} in\n")
	for _, c := range commands {
		names = append(names, c.Name)
		fmt.Fprintf(b, "\t%s)\n\t\tcase $prev in\n", strings.Join(c.Names(), "|"))
		var flags []string
		for _, f := range flagDocs(c) {
			flags = append(flags, "--"+f.name)
			if choices[f.name] != nil {
				fmt.Fprintf(b, "\t\t--%s) words='%s' ;;\n", f.name, strings.Join(choices[f.name], " "))
			}
		}
		if c.Name == "completion" {
			b.WriteString("\t\tcompletion) words='bash zsh fish' ;;\n")
		}
		fmt.Fprintf(b, "\t\t*) [[ $cur == -* ]] && words='%s' ;;\n\t\tesac ;;\n", strings.Join(flags, " "))
	}
	fmt.Fprintf(b, "\tesac\n\t((COMP_CWORD == 1)) && words='%s --help --version'\n", strings.Join(names, " "))
	b.WriteString("\tCOMPREPLY=($(compgen -W \"$words\" -- \"$cur\"))\n\treturn 0\n}\ncomplete -o default -F _unapple unapple\n")
}

func zshScript(b *strings.Builder, commands []*cli.Command) {
	quote := strings.NewReplacer("'", `'\''`, ":", `\:`, "[", `\[`, "]", `\]`).Replace
	b.WriteString("#compdef unapple\n\n_unapple() {\n\tif ((CURRENT == 2)); then\n\t\tlocal -a subcommands=(\n")
	for _, c := range commands {
		fmt.Fprintf(b, "\t\t\t'%s:%s'\n", c.Name, quote(c.Usage))
	}
	b.WriteString("\t\t)\n\t\t_describe command subcommands || _files\n\t\treturn\n\tfi\n\tshift words\n\t((CURRENT--))\n\tcase $words[1] in\n")
	for _, c := range commands {
		fmt.Fprintf(b, "\t%s) _arguments \\\n", strings.Join(c.Names(), "|"))
		for _, f := range flagDocs(c) {
			var value string
			switch {
			case choices[f.name] != nil:
				value = ":" + f.value + ":(" + strings.Join(choices[f.name], " ") + ")"
			case f.isFile:
				value = ":" + f.value + ":_files"
			case f.value != "":
				value = ":" + f.value + ": "
			}
			name := f.name
			if value != "" {
				name += "=" // or a space
			}
			fmt.Fprintf(b, "\t\t'*--%s[%s]%s' \\\n", name, quote(f.usage), value)
		}
		if c.Name == "completion" {
			b.WriteString("\t\t':shell:(bash zsh fish)' ;;\n")
		} else {
			b.WriteString("\t\t'*:file:_files' ;;\n")
		}
	}
	b.WriteString("\tesac\n}\n\nif [[ $funcstack[1] == _unapple ]]; then\n\t_unapple \"$@\"\nelse\n\tcompdef _unapple unapple\nfi\n")
}

func fishScript(b *strings.Builder, commands []*cli.Command) {
	quote := strings.NewReplacer("'", `\'`).Replace
	for _, c := range commands {
		fmt.Fprintf(b, "complete -c unapple -n __fish_use_subcommand -a %s -d '%s'\n", c.Name, quote(c.Usage))
		for _, f := range flagDocs(c) {
			fmt.Fprintf(b, "complete -c unapple -n '__fish_seen_subcommand_from %s' -l %s -d '%s'", strings.Join(c.Names(), " "), f.name, quote(f.usage))
			if f.short != "" {
				b.WriteString(" -s " + f.short)
			}
			switch {
			case choices[f.name] != nil:
				b.WriteString(" -x -a '" + strings.Join(choices[f.name], " ") + "'")
			case f.isFile:
				b.WriteString(" -r")
			case f.value != "":
				b.WriteString(" -x")
			}
			b.WriteString("\n")
		}
	}
	b.WriteString("complete -c unapple -f -n '__fish_seen_subcommand_from completion' -a 'bash zsh fish'\n")
}
