package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

// cleaning is set while an output exists that an interrupted run must remove.
var cleaning atomic.Bool

func (t *tool) convert(args []string) error {
	inputs, out, err := t.convertOperands(args)
	if err != nil {
		return err
	}
	o, err := t.writingOptions()
	if err != nil {
		return err
	}
	if out != "" && isSameFile(out, t.stdout) {
		out = "-" // such as /dev/stdout, which must not be replaced
	}
	write, err := t.writeOptions(out, o.run.Jobs)
	if write.Format.Form() == convert.FormDisk {
		o.read.Expand = true // as the library does by itself, and so there is no hint at it
		t.parsed = o
	}
	switch {
	case err != nil:
		return err
	case t.into != "":
		return t.convertMany(inputs, o, write)
	case out == "" && len(args) == 1:
		out = outputName(inputs[0], write.Format)
	case out == "-" && write.Format == writers.Dir:
		return usagef("a directory cannot go to standard output")
	case out == "-" && isTerminal(t.stdout) && write.Format.Form() == convert.FormDisk:
		return errors.New("refusing to write a disk to a terminal; pipe it, or name a file")
	case out == "-" && isTerminal(t.stdout) && write.Format.Form() == convert.FormTree:
		return errors.New("refusing to write an archive to a terminal; pipe it, as in \"| tar -t\", or name a file")
	}
	return t.convertOne(inputs[0], out, o, write)
}

// convertOperands returns "" for an output that is to be named after its input.
func (t *tool) convertOperands(args []string) (inputs []string, out string, err error) {
	switch {
	case t.into != "" && t.to == "":
		return nil, "", usagef("--into needs --to FORMAT")
	case t.into != "" && len(args) == 0:
		return nil, "", usagef("convert --into needs at least one input")
	case t.into != "":
		return expandInputs(args), "", nil
	case len(args) >= 2:
		inputs, out = expandInputs(args[:len(args)-1]), args[len(args)-1]
	case len(args) == 1 && t.to != "" && args[0] != "-":
		inputs = expandInputs(args)
	default:
		return nil, "", usagef("convert needs an input and an output, as in: unapple convert backup.aar backup.zip")
	}
	if len(inputs) > 1 {
		return nil, "", usagef("convert takes one input and one output; for many inputs use --into DIR --to FORMAT")
	}
	return inputs, out, nil
}

// isSameFile is false for the null device, which is often standard output by chance.
func isSameFile(name string, f *os.File) bool {
	named, namedErr := os.Stat(name)
	open, openErr := f.Stat()
	return name != "-" && namedErr == nil && openErr == nil && os.SameFile(named, open) && name != os.DevNull
}

func (t *tool) isOwnOutput(in, out string) bool {
	output, err := os.Stat(out)
	if out == "-" {
		output, err = t.stdout.Stat()
	}
	input, inputErr := os.Stat(in)
	if in == "-" {
		input, inputErr = t.stdin.Stat()
	}
	return err == nil && inputErr == nil && os.SameFile(input, output) && isFileOrDir(input.Mode())
}

func (t *tool) convertOne(in, out string, o options, write writers.Options) error {
	if t.isOwnOutput(in, out) {
		return inInput(in, errors.New("it is also the output; choose another name"))
	}
	start := time.Now()
	report, layers, err := t.runConversion(in, o, func() (convert.Sink, error) { return t.create(out, write) })
	if form := write.Format.Form(); form != convert.FormTree && errors.Is(err, readers.ErrUnknownFormat) {
		err = fmt.Errorf("%w; this output needs %v", err, form)
	}
	if err != nil {
		return inInput(in, err)
	}
	if write.Format == writers.XAR && !t.quiet && slices.ContainsFunc(layers, isPackage) {
		t.say("%s: note: the XAR holds this package's files, and is no installer", inputName(in))
	}
	return t.summarize(in, out, report, start)
}

func isPackage(l readers.Layer) bool { return strings.HasSuffix(l.Format, " package") }

// summarize says what a conversion did and left out, and returns the status for that.
func (t *tool) summarize(in, out string, report convert.Report, start time.Time) error {
	err := t.report(in, report)
	if t.chatty() {
		if out == "-" {
			out = "standard output"
		}
		summary := fmt.Sprintf("%s -> %s: %s in %.1fs", inputName(in), out, totals(report), time.Since(start).Seconds())
		fmt.Fprintln(t.stderr, escape(summary, false))
	}
	t.giveHints(in, report)
	if run := t.parsed.run; t.hinting() && t.parsed.read.View == "phone" && len(run.Include)+len(run.Exclude) == 0 {
		t.say("hint: to look through it, open its index.html in a browser")
	}
	return err
}

// chatty reports whether success gets a summary.
func (t *tool) chatty() bool { return isTerminal(t.stderr) && !t.quiet || t.verbose }

func (t *tool) create(out string, write writers.Options) (convert.Sink, error) {
	if out == "-" {
		widenPipe(t.stdout)
		return writers.NewWriter(t.stdout, write)
	}
	if info, err := os.Stat(out); err != nil || isFileOrDir(info.Mode()) {
		cleaning.Store(true)
	}
	return writers.Create(out, write)
}

// runConversion reads an input into the sink that create returns.
func (t *tool) runConversion(in string, o options, create func() (convert.Sink, error)) (convert.Report, []readers.Layer, error) {
	// Opening comes first, so that there is nothing to remove if it fails or is
	// interrupted, and an input that is missing is named before an output that is not.
	src, err := t.open(in, o.read)
	if err != nil {
		return convert.Report{}, nil, err
	}
	defer cleaning.Store(false)
	dst, err := create()
	if err != nil {
		return convert.Report{}, nil, errors.Join(err, src.Close())
	}
	stop := t.showProgress(in, src)
	report, err := t.runWatched(dst, src, o.run)
	stop()
	return report, src.Layers(), errors.Join(err, src.Close())
}
