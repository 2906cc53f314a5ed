package main

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
)

// A summary is an entry with digests in place of its content. Hard links share one.
type summary struct {
	kind         convert.Type
	mode         uint32
	size         int64
	digest       [sha256.Size]byte
	target       string // of a link, or the numbers of a device
	time         time.Time
	uid, gid     int64
	xattrDigests map[string][sha256.Size]byte
}

type tree map[string]*summary

func (t tree) add(e *convert.Entry) (err error) {
	s := t[e.Path]
	switch e.Type {
	case convert.TypeHardLink:
		s = t[e.Link]
	case convert.TypeXattrs:
	default:
		earlier := s
		s = &summary{kind: e.Type, mode: e.Mode, target: e.Link, time: e.ModTime, uid: e.UID, gid: e.GID}
		if earlier != nil && earlier.kind == convert.TypeDir && e.Type == convert.TypeDir {
			s.xattrDigests = earlier.xattrDigests
		}
		if s.time.IsZero() {
			s.time = convert.DefaultTime()
		}
	}
	t[e.Path] = s
	if isDevice(e) {
		s.target = fmt.Sprintf("%d,%d", e.Major, e.Minor)
	}
	for _, a := range e.Xattrs {
		if s.xattrDigests == nil {
			s.xattrDigests = map[string][sha256.Size]byte{}
		}
		s.xattrDigests[a.Name] = sha256.Sum256(a.Value)
	}
	if e.Type == convert.TypeFile {
		h := sha256.New()
		buf := parallel.Buffer(64 << 10)
		defer parallel.Recycle(buf)
		s.size, err = io.CopyBuffer(h, e.Body, buf)
		h.Sum(s.digest[:0])
	}
	return err
}

func (t *tool) diff(args []string) error {
	args = expandInputs(args)
	if len(args) != 2 || args[0] == "-" && args[1] == "-" {
		return usagef("diff takes two inputs, of which one may be standard input")
	}
	o, err := t.options()
	if err != nil {
		return err
	}
	o.run.Xattrs = cmp.Or(o.run.Xattrs, convert.XattrsSignature)
	trees := [2]tree{{}, {}}
	var reports [2]convert.Report
	var errs [2]error
	var wg sync.WaitGroup
	for i := range trees {
		wg.Go(func() { reports[i], _, errs[i] = t.read(args[i], o, visit(trees[i].add)) })
	}
	wg.Wait()
	if errs[0] != nil || errs[1] != nil {
		return cmp.Or(errs[:]...)
	}
	var trouble error
	for i, report := range reports {
		report.Losses = nil
		if t.report(args[i], report) != nil {
			trouble = status(statusUsage)
		}
	}
	differences := t.compare(trees[0], trees[1])
	if err := t.printDifferences(differences); err != nil {
		return err
	}
	if trouble != nil || len(differences) == 0 {
		return trouble
	}
	return status(1)
}

type difference struct {
	path, change string
	reasons      []reason
}

// A reason is one way in which an entry changed.
type reason struct{ what, a, b string }

// String leaves digests out, since they tell a person nothing.
func (r reason) String() string {
	if r.what == "content" || strings.HasPrefix(r.what, "xattr") {
		return escape(r.what, true)
	}
	return escape(r.what+" "+r.a+" -> "+r.b, true)
}

func (t *tool) compare(a, b tree) (differences []difference) {
	for _, path := range unionKeys(a, b) {
		switch x, y := a[path], b[path]; {
		case x == nil:
			differences = append(differences, difference{path: path, change: "added"})
		case y == nil:
			differences = append(differences, difference{path: path, change: "removed"})
		default:
			if reasons := t.reasons(x, y); len(reasons) > 0 {
				differences = append(differences, difference{path, "changed", reasons})
			}
		}
	}
	return differences
}

func unionKeys[V any](a, b map[string]V) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}

func (t *tool) reasons(a, b *summary) (reasons []reason) {
	check := func(what string, describe func(*summary) string) {
		if x, y := describe(a), describe(b); x != y {
			reasons = append(reasons, reason{what, x, y})
		}
	}
	check("type", func(s *summary) string { return s.kind.String() })
	if reasons != nil {
		return reasons
	}
	check("content", func(s *summary) string { return hex.EncodeToString(s.digest[:]) })
	check("size", func(s *summary) string { return fmt.Sprint(s.size) })
	if a.kind == convert.TypeSymlink { // whose mode no system uses
		check("target", func(s *summary) string { return s.target })
	} else {
		check("mode", func(s *summary) string { return octal(s.mode) })
		check("device", func(s *summary) string { return s.target })
	}
	if t.times {
		check("mtime", func(s *summary) string { return s.time.UTC().Format(time.RFC3339) })
	}
	if t.owners {
		check("owner", func(s *summary) string { return fmt.Sprintf("%d:%d", s.uid, s.gid) })
	}
	for _, name := range unionKeys(a.xattrDigests, b.xattrDigests) {
		check("xattr "+name, func(s *summary) string {
			if digest, ok := s.xattrDigests[name]; ok {
				return hex.EncodeToString(digest[:])
			}
			return "none"
		})
	}
	return reasons
}

func (t *tool) printDifferences(differences []difference) error {
	out := bufio.NewWriter(t.stdout)
	if t.json {
		list := make(objects, len(differences))
		for i, d := range differences {
			reasons := make(objects, len(d.reasons))
			for j, r := range d.reasons {
				reasons[j] = []slog.Attr{slog.String("what", r.what), slog.String("a", r.a), slog.String("b", r.b)}
			}
			list[i] = []slog.Attr{slog.String("path", d.path), slog.String("change", d.change), slog.Any("reasons", reasons)}
		}
		fmt.Fprintf(out, "%s\n", appendObject(nil, []slog.Attr{slog.Bool("same", len(list) == 0), slog.Any("differences", list)}))
		return out.Flush()
	}
	for _, d := range differences {
		line := fmt.Sprintf("%-7s %s", d.change, escape(d.path, true))
		var reasons []string
		for _, r := range d.reasons {
			reasons = append(reasons, r.String())
		}
		if len(reasons) > 0 {
			line += ": " + strings.Join(reasons, ", ")
		}
		fmt.Fprintln(out, line)
	}
	return out.Flush()
}
