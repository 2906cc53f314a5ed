// Package bundle checks an app, a framework or any other bundle. The signature of its
// executable seals two files:
//
//	Info.plist                    names the executable
//	_CodeSignature/CodeResources  has a hash of each other file, the target of each symlink,
//	                              and a requirement for each piece of nested code
//
// If the executable is a script, the signature is in files beside CodeResources. A bundle
// with no executable signs its Info.plist as if that were the script.
package bundle

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"runtime"
	"strings"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/code"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// A Result is the verdict on a bundle with all that is nested in it.
type Result struct {
	code.Result
	Info Info
	// Base is the folder with the bundle's files, such as Contents.
	Base string
	// Strays are the files and folders in a signed bundle that lie where no seal reaches.
	Strays []string
}

// Check returns the verdict on the bundle in a folder. The files of fsys must have ReadAt,
// and can have a *convert.Entry as their Sys. It uses at most that many cores, or all for 0.
func Check(anchors trust.Anchors, fsys fs.FS, folder string, jobs int) *Result {
	c := &checker{anchors: anchors, fsys: fsys, top: folder, busy: make(chan struct{}, cmp.Or(max(jobs, 0), runtime.GOMAXPROCS(0)))}
	return c.start(layoutOf(fsys, folder), 0)()
}

// A checker has what the bundles within one outermost bundle share.
//
// One goroutine walks them all, and leaves the reading of each file to another. So a check
// is in two steps: starting it returns a function, which waits for the outcome.
type checker struct {
	anchors trust.Anchors
	fsys    fs.FS
	top     string
	busy    chan struct{} // has an item for each file that is being read
}

func inBackground[T any](c *checker, work func() T) (wait func() T) {
	outcome := make(chan T, 1)
	c.busy <- struct{}{}
	go func() {
		outcome <- work()
		<-c.busy
	}()
	return func() T { return <-outcome }
}

// show returns a path as messages have it: from the outermost bundle, and in quotes.
func (c *checker) show(name string) string {
	if name == c.top {
		return "the bundle"
	}
	return fmt.Sprintf("%q", strings.TrimPrefix(name, c.top+"/"))
}

// A check is the work on one bundle.
type check struct {
	*checker
	layout layout
	depth  int
	result *Result

	executable string
	seal       *seal
	// withAttributes are the files that have Finder information or a resource fork.
	withAttributes []string
	// found has the findings on everything but the executable. They count only if that is signed.
	found signature.Verdict
	// pending wait for the work in the background, and add to found.
	pending []func()
}

func (c *checker) start(l layout, depth int) (wait func() *Result) {
	k := &check{checker: c, layout: l, depth: depth, result: &Result{Base: l.base}}
	infoPlist := k.read(l.infoPlist())
	k.result.Info = ParseInfo(infoPlist)
	sealPath := path.Join(l.signatureFiles(), sealName)
	sealed := &code.Bundle{InfoPlist: infoPlist, CodeResources: k.read(sealPath)}

	waitForCode := k.startExecutable(sealed)
	k.checkSurroundings()
	if sealed.CodeResources == nil {
		k.found.Problems.Addf("%s is missing, so the signature does not seal the bundle's files", c.show(sealPath))
	} else if s, err := parseSeal(sealed.CodeResources); err != nil {
		k.found.Problems.Addf("%s cannot be read: %v", c.show(sealPath), err)
	} else {
		k.seal = s
		k.checkFiles()
	}
	return func() *Result { return k.finish(waitForCode()) }
}

// read returns nil for a file that is missing or cannot be read. The second is a problem
// even in an unsigned bundle, as the file might have shown that it is signed.
func (k *check) read(name string) []byte {
	data, err := k.layout.read(name)
	if err == errNotPlain {
		k.found.Problems.Addf("%s: %v", k.show(name), err)
	} else if err != nil {
		k.result.Problems.Addf("%s cannot be read: %v", k.show(name), err)
	}
	if err != nil {
		return nil
	}
	return data
}

func (k *check) startExecutable(sealed *code.Bundle) (wait func() *code.Result) {
	detached := map[string][]byte{}
	folder := k.layout.signatureFiles()
	for _, entry := range k.list(folder) {
		if code.IsBlobName(entry.Name()) {
			detached[entry.Name()] = k.read(path.Join(folder, entry.Name()))
		}
	}
	k.executable = k.layout.executable(k.result.Info)
	if k.executable == "" && len(detached) > 0 {
		k.executable = k.layout.infoPlist()
	}
	if k.executable == "" {
		if sealed.CodeResources != nil || folder != k.layout.base {
			k.result.Problems.Addf("%s", k.whyNoExecutable())
		}
		return func() *code.Result { return new(code.Result) }
	}
	if !k.layout.isPlain(k.executable) {
		k.found.Problems.Addf("%s: %v", k.show(k.executable), errNotPlain)
	}
	return inBackground(k.checker, func() *code.Result { return checkCode(k.anchors, k.fsys, k.executable, sealed, detached) })
}

// whyNoExecutable is for a bundle that has been signed, and has no signature to be found.
func (k *check) whyNoExecutable() string {
	infoPlist := k.layout.infoPlist()
	switch name := k.result.Info.executable; {
	case !exists(k.fsys, infoPlist):
		return k.show(infoPlist) + " was removed"
	case !k.layout.isPlain(infoPlist):
		return fmt.Sprintf("%s: %v", k.show(infoPlist), errNotPlain)
	case name != "":
		return fmt.Sprintf("the executable %q, which %s names, is missing", name, k.show(infoPlist))
	}
	return k.show(infoPlist) + " names no executable, and there is no signature beside the seal"
}

func (k *check) list(folder string) []fs.DirEntry {
	entries, err := fs.ReadDir(k.fsys, folder)
	if err != nil {
		k.found.Problems.Addf("%s cannot be read: %v", k.show(folder), err)
	}
	return entries
}

func (k *check) finish(executable *code.Result) *Result {
	r := k.result
	unreadable := r.Verdict
	r.Result = *executable
	r.Problems, r.Objections = unreadable.Problems, signature.Findings{}
	r.Include(k.show(k.executable)+": ", &executable.Verdict)
	for _, wait := range k.pending {
		wait()
	}
	if !r.Signed {
		if k.seal != nil && r.Status() == signature.Unsigned {
			r.Objections.Addf("%s has no signature, but there is a seal, so it was signed once", k.show(k.executable))
		}
		r.Strays = nil
		return r
	}
	k.checkSignatureFolder()
	k.findTicket()
	r.Include("", &k.found)
	return r
}

// findTicket looks where old bundles have their seal, or a symlink to it.
func (k *check) findTicket() {
	name := path.Join(k.layout.base, sealName)
	data, _ := k.layout.read(name) // it is no part of the signature
	if byteio.HasAt(data, 0, ticket.Magic) {
		k.result.Ticket = data
	} else if data != nil && !plist.Match(data) {
		k.addStray(name)
	}
}
