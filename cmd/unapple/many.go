package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers"
)

func (t *tool) convertMany(inputs []string, o options, write writers.Options) error {
	outputs, err := t.nameOutputs(inputs, write.Format)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(t.into, 0o777); err != nil {
		return err
	}
	return t.forEach("convert", "converted", inputs, func(i int) error { return t.convertOne(inputs[i], outputs[i], o, write) })
}

// forEach goes on past an input that fails, and then sums up.
func (t *tool) forEach(command, done string, inputs []string, do func(i int) error) (outcome error) {
	var failed, incomplete int
	for i := range inputs {
		switch err := do(i); {
		case errors.Is(err, status(statusLeftOut)):
			incomplete++
		case stops(err):
			return err
		case err != nil:
			t.complain(command, err)
			failed++
		}
	}
	summary := fmt.Sprintf("%s %d of %s", done, len(inputs)-failed, count(int64(len(inputs)), "input", "inputs"))
	if incomplete > 0 {
		summary += fmt.Sprintf(", %d with entries left out", incomplete)
		outcome = status(statusLeftOut)
	}
	if failed > 0 {
		summary += fmt.Sprintf("; %d failed", failed)
		outcome = status(statusFailed)
	}
	if outcome != nil || t.chatty() {
		t.say("%s", summary)
	}
	return outcome
}

// nameOutputs refuses outputs that any disk would take for one, and an output that
// would replace another input.
func (t *tool) nameOutputs(inputs []string, format writers.Format) ([]string, error) {
	outputs := make([]string, len(inputs))
	sources := map[string]string{}
	isInput := map[string]bool{}
	for _, in := range inputs {
		isInput[absolute(in)] = true
	}
	for i, in := range inputs {
		if in == "-" {
			return nil, usagef("with --into each input needs a name, so standard input cannot be one")
		}
		name := outputName(in, format)
		outputs[i] = notStandardOutput(filepath.Join(t.into, name))
		if other, taken := sources[convert.FoldPath(name)]; taken {
			return nil, usagef("%q and %q would both become %q", other, in, outputs[i])
		}
		if out := absolute(outputs[i]); isInput[out] && out != absolute(in) {
			return nil, usagef("%q would become %q, which is also an input", in, outputs[i])
		}
		sources[convert.FoldPath(name)] = in
	}
	return outputs, nil
}

// outputName names an output after its input, which can be ".".
func outputName(in string, format writers.Format) string {
	return notStandardOutput(writers.NameAfter(absolute(in), format))
}

// notStandardOutput spells a file that is called "-" so that it is taken for a file.
func notStandardOutput(name string) string {
	if name == "-" {
		return "./-"
	}
	return name
}

func absolute(name string) string {
	abs, _ := filepath.Abs(name)
	return cmp.Or(abs, name)
}
