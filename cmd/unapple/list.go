package main

import (
	"bufio"
	"cmp"
	"context"
	"hash/maphash"
	"log/slog"
	"os"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/unapple/unapple/convert"
)

func (t *tool) list(args []string) error {
	args = expandInputs(args)
	if len(args) != 1 {
		return usagef("list takes one input")
	}
	o, err := t.options()
	if err != nil {
		return err
	}
	o.run.Xattrs = cmp.Or(o.run.Xattrs, convert.XattrsAll)

	var cancel context.CancelCauseFunc
	t.ctx, cancel = context.WithCancelCause(t.ctx)
	defer cancel(nil)
	l := &lister{out: bufio.NewWriterSize(t.stdout, 64<<10), json: t.json, seed: maphash.MakeSeed(), dirs: map[uint64]bool{}}
	go l.keepFlushing(t.ctx, cancel, t.stdout)

	report, _, err := t.read(args[0], o, l)
	if err != nil {
		return err
	}
	report.Losses = nil // a listing loses nothing
	err = t.report(args[0], report)
	t.giveHints(args[0], report)
	return err
}

// A lister is the sink behind list.
type lister struct {
	mu   sync.Mutex
	out  *bufio.Writer
	json bool
	line []byte

	waiting *convert.Entry // for attributes that may follow
	seed    maphash.Seed
	dirs    map[uint64]bool // the lines of the directories shown
	width   int             // of the owner and size, which grows as needed
}

// keepFlushing lets lines out while a large file is being passed, and ends the run
// as soon as "| head" has had enough.
func (l *lister) keepFlushing(ctx context.Context, cancel context.CancelCauseFunc, stdout *os.File) {
	ticker := time.NewTicker(50 * time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if err := l.flush(); err != nil {
			cancel(err)
		} else if readerGone(stdout) {
			cancel(syscall.EPIPE)
		}
	}
}

func (l *lister) flush() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.out.Flush()
}

func (l *lister) Write(e *convert.Entry) error {
	if w := l.waiting; w != nil && e.Type == convert.TypeXattrs && e.Path == w.Path {
		w.AddXattrs(e.Xattrs)
		return nil
	}
	if err := l.release(); err != nil {
		return err
	}
	if err := measure(e); err != nil {
		return err
	}
	l.waiting = e
	if l.json && e.XattrsFollow {
		return nil
	}
	return l.release()
}

func (l *lister) release() error {
	e := l.waiting
	l.waiting = nil
	switch {
	case e == nil, e.Type == convert.TypeXattrs && !l.json:
		return nil
	case l.json:
		l.line = appendObject(l.line[:0], entryFields(e))
	default:
		l.line = l.appendLine(l.line[:0], e)
	}
	if e.Type == convert.TypeDir && !l.json {
		// A directory comes again when its attributes are late.
		key := maphash.Comparable(l.seed, struct {
			path       string
			mode, time int64
		}{e.Path, int64(e.Mode), e.ModTime.Unix()})
		if l.dirs[key] {
			return nil
		}
		l.dirs[key] = true
	}
	l.line = append(l.line, '\n')
	l.mu.Lock()
	defer l.mu.Unlock()
	_, err := l.out.Write(l.line)
	return err
}

var _ convert.ListingSink = (*lister)(nil)

func (*lister) Listing() bool { return true }

func (l *lister) Close() error {
	if err := l.release(); err != nil {
		return err
	}
	return l.flush()
}

func (l *lister) Abort() error {
	_ = l.Close() // it can only repeat the error that caused the abort
	return nil
}

var typeLetters = map[convert.Type]byte{
	convert.TypeFile: '-', convert.TypeDir: 'd', convert.TypeSymlink: 'l', convert.TypeHardLink: 'h',
	convert.TypeFIFO: 'p', convert.TypeCharDevice: 'c', convert.TypeBlockDevice: 'b',
}

func appendMode(b []byte, e *convert.Entry) []byte {
	b = append(b, typeLetters[e.Type])
	for who := range 3 {
		bits, execute := e.Mode>>(6-3*who), "-x"
		if e.Mode&(0o4000>>who) != 0 {
			execute = [...]string{"Ss", "Ss", "Tt"}[who]
		}
		b = append(b, "-r"[bits>>2&1], "-w"[bits>>1&1], execute[bits&1])
	}
	return b
}

func ownerText(name string, id int64) string {
	if name != "" {
		return escape(name, true)
	}
	return strconv.FormatInt(id, 10)
}

func isDevice(e *convert.Entry) bool {
	return e.Type == convert.TypeCharDevice || e.Type == convert.TypeBlockDevice
}

// appendLine has the columns of "tar -tv".
func (l *lister) appendLine(b []byte, e *convert.Entry) []byte {
	b = append(appendMode(b, e), ' ')
	start := len(b)
	b = append(b, ownerText(e.User, e.UID)...)
	b = append(b, '/')
	b = append(b, ownerText(e.Group, e.GID)...)
	size := strconv.FormatInt(e.Size, 10)
	if isDevice(e) {
		size = strconv.FormatInt(e.Major, 10) + "," + strconv.FormatInt(e.Minor, 10)
	}
	used := len(b) - start + len(size)
	l.width = min(max(l.width, used+1, 19), 60)
	for range max(l.width-used, 1) {
		b = append(b, ' ')
	}
	b = append(b, size...)
	b = append(b, ' ')
	if e.ModTime.IsZero() {
		b = append(b, "---------- -----"...)
	} else {
		b = e.ModTime.Local().AppendFormat(b, "2006-01-02 15:04")
	}
	b = append(b, ' ')
	b = append(b, escape(e.Path, true)...)
	switch e.Type {
	case convert.TypeDir:
		b = append(b, '/')
	case convert.TypeSymlink:
		b = append(b, " -> "...)
		b = append(b, escape(e.Link, true)...)
	case convert.TypeHardLink:
		b = append(b, " link to "...)
		b = append(b, escape(e.Link, true)...)
	}
	return b
}

func entryFields(e *convert.Entry) []slog.Attr {
	fields := []slog.Attr{slog.String("path", e.Path), slog.String("type", e.Type.String())}
	if e.Type != convert.TypeXattrs {
		mtime := slog.Time("mtime", e.ModTime)
		if e.ModTime.IsZero() {
			mtime = slog.Any("mtime", nil)
		}
		fields = append(fields, slog.String("mode", octal(e.Mode)), slog.Int64("size", e.Size), mtime,
			slog.Int64("uid", e.UID), slog.Int64("gid", e.GID), slog.String("user", e.User), slog.String("group", e.Group))
	}
	if e.Type == convert.TypeSymlink || e.Type == convert.TypeHardLink {
		fields = append(fields, slog.String("target", e.Link))
	}
	if isDevice(e) {
		fields = append(fields, slog.Int64("major", e.Major), slog.Int64("minor", e.Minor))
	}
	xattrs := make(objects, len(e.Xattrs))
	for i, a := range e.Xattrs {
		xattrs[i] = []slog.Attr{slog.String("name", a.Name), slog.Int("size", len(a.Value)), slog.Any("value", a.Value)}
	}
	fields = append(fields, slog.Any("xattrs", xattrs))
	if e.Details != nil {
		fields = append(fields, slog.GroupAttrs("stored", e.Details()...))
	}
	return fields
}
