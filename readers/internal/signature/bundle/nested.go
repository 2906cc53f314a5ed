package bundle

import (
	"bytes"
	"fmt"
	"io/fs"
	"slices"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/code"
	"github.com/unapple/unapple/readers/internal/signature/requirement"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
)

// checkNested checks a bundle or a file that has a signature of its own.
func (k *check) checkNested(name string, mode fs.FileMode, want sealedFile) {
	if mode == fs.ModeDir {
		k.checkInner(layoutOf(k.fsys, name), func(nested *code.Result) { k.compareNested(name, nested, want) })
		return
	}
	wait := inBackground(k.checker, func() *code.Result { return CheckFile(k.anchors, k.fsys, name) })
	k.pending = append(k.pending, func() {
		nested := wait()
		k.found.Include(k.show(name)+": ", &nested.Verdict)
		k.compareNested(name, nested, want)
	})
}

// checkInner takes over the findings on a bundle within this one, and then calls done.
func (k *check) checkInner(l layout, done func(*code.Result)) {
	if err := limit.Nesting.Check(int64(k.depth + 1)); err != nil {
		k.found.Problems.Addf("%s: %v", k.show(l.root), err)
		return
	}
	wait := k.start(l, k.depth+1)
	k.pending = append(k.pending, func() {
		inner := wait()
		k.found.Include("", &inner.Verdict)
		k.result.Strays = append(k.result.Strays, inner.Strays...)
		done(&inner.Result)
	})
}

// compareNested asks more than a Mac does, which tests only the requirement and so takes any
// version from the same developer. The cdhash is of one architecture, and fixes the version.
func (k *check) compareNested(name string, nested *code.Result, want sealedFile) {
	switch nested.Status() {
	case signature.Invalid:
		return // its own problems say why
	case signature.Unsigned:
		k.found.Problems.Addf("%s has lost its signature", k.show(name))
		return
	}
	isSealed := func(h ticket.Hash) bool { return bytes.Equal(h.Digest[:], want.cdhash) }
	if want.cdhash != nil && !slices.ContainsFunc(slices.Concat(nested.Hashes...), isSealed) {
		k.found.Problems.Addf("%s was replaced by other code", k.show(name))
		return
	}
	for _, part := range nested.Parts {
		if met, err := requirement.Meets(part, want.requirement); err != nil {
			k.found.Problems.Addf("the requirement for %s cannot be tested: %v", k.show(name), err)
		} else if !met {
			k.found.Problems.Addf("%s does not meet the requirement that it was sealed with", k.show(name))
		}
	}
	// A requirement asks only that a chain ends at Apple, and not what it is for.
	if s := nested.Signer; s != nil && s.Anchored && s.Distrust != nil && k.result.Signer != nil {
		k.result.Signer = k.result.Signer.Distrusted(fmt.Errorf("%s: %w", k.show(name), s.Distrust))
	}
}
