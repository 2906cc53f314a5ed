package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers"
)

func (t *tool) verify(inputs []string) (failure error) {
	inputs = expandInputs(inputs)
	if len(inputs) == 0 {
		return usagef("verify needs at least one input")
	}
	o, err := t.options()
	if err != nil {
		return err
	}
	for _, in := range inputs {
		sound, err := t.verifyOne(in, o)
		if stops(err) {
			return err
		}
		if err != nil {
			t.complain("verify", inInput(in, err))
		}
		if err != nil || !sound {
			failure = status(statusFailed)
		}
	}
	return failure
}

// verifyOne takes a warning, such as a tar's missing trailer, for a failure: it
// means that part of the input cannot be vouched for.
func (t *tool) verifyOne(in string, o options) (sound bool, err error) {
	src, err := t.open(in, o.read)
	if err != nil {
		return false, err
	}
	var signed signedClue
	o.run.Stages = append(slices.Clip(o.run.Stages), signed.watch)
	stop := t.showProgress(in, src)
	report, err := convert.Verify(t.ctx, src, o.run)
	stop()
	t.nameAll(inputName(in), "", report.LeftOut)
	for _, warning := range slices.Concat(report.Warnings, report.Remarks) {
		t.say("%s: %s", inputName(in), withFlags(warning))
	}
	if err = errors.Join(err, src.Close()); err != nil || len(report.LeftOut)+len(report.Warnings) > 0 {
		return false, err
	}
	if !t.quiet {
		_, err = fmt.Fprintf(t.stdout, "%s: ok, %s; %s\n", escape(inputName(in), false), totals(report), checked(src.Layers()))
		if signed.found(src.Layers()) {
			t.say(`%s: its signatures were not checked; "unapple inspect" does that`, inputName(in))
		}
	}
	return true, err
}

func checked(layers []readers.Layer) string {
	var checks []string
	for _, l := range layers {
		for _, check := range l.Checks {
			check = l.Format + " " + check
			if !slices.Contains(checks, check) {
				checks = append(checks, check)
			}
		}
	}
	if len(checks) == 0 {
		return "it has no checksums, so only its structure was checked"
	}
	return "checked " + strings.Join(checks, ", ")
}
