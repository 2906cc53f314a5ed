// Package phone is the view of an iPhone backup as a person knows it: photos, conversations,
// notes, contacts and so on, with a page over them.
//
// Each kind of content is a package with a part.Part. They share part, which reads the backup
// and names and writes the files; store and proto, which read databases and what is in their
// columns; and page and chat, which make the HTML.
package phone

import (
	"io"
	"iter"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/archive/backup"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/view"
	"github.com/unapple/unapple/readers/internal/view/phone/calls"
	"github.com/unapple/unapple/readers/internal/view/phone/contacts"
	"github.com/unapple/unapple/readers/internal/view/phone/files"
	"github.com/unapple/unapple/readers/internal/view/phone/memos"
	"github.com/unapple/unapple/readers/internal/view/phone/messages"
	"github.com/unapple/unapple/readers/internal/view/phone/notes"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/photos"
	"github.com/unapple/unapple/readers/internal/view/phone/whatsapp"
)

// parts has a line for each kind of content, in the order in which they are written and shown.
var parts = []part.Part{
	photos.Part,
	messages.Part,
	whatsapp.Part,
	whatsapp.Business,
	notes.Part,
	contacts.Part,
	memos.Part,
	files.Part,
	calls.Part,
}

// View gives its layer the backup's device and date at once, and the group "parts", with the
// count of each by its path, at the end.
var View = view.View{Name: "phone", Fits: fits, Open: open}

func fits(layers []*format.Layer) bool {
	return slices.ContainsFunc(layers, func(l *format.Layer) bool {
		return isBackup(l) || l.StandsFor == backup.Format.Noun
	})
}

func isBackup(l *format.Layer) bool { return l.Format == backup.Format.Name }

func open(env *format.Env, in view.Input, layer *format.Layer) (convert.Source, error) {
	tree, lost, err := browse(env.Job, in)
	if err != nil {
		return nil, err
	}
	env.Own(tree)
	layers := in.Layers()
	i := slices.IndexFunc(layers, isBackup)
	if i < 0 {
		return nil, view.Lacks(in, "iPhone backup")
	}
	device := describeDevice(layers[i], layer)
	zone := time.Local
	if env.Job.Reproducible() {
		zone = time.UTC
	}
	s := new(source)
	s.next, s.stop = iter.Pull(func(yield func(*convert.Entry) bool) {
		run := part.NewRun(part.Input{Tree: tree, Lost: lost, Job: env.Job, Jobs: env.Jobs, Date: device.Date, Zone: zone}, yield)
		write(run, device, layer)
		s.err = run.Err()
		run.Stop(nil)
	})
	return s, nil
}

// write writes the parts that the filters want, and then the page over them.
func write(run *part.Run, device device, layer *format.Layer) {
	index := indexView{device: device}
	var counts []slog.Attr
	for _, p := range parts {
		if !run.Job.Wants(p.Path) {
			index.IsFiltered = true
			continue
		}
		before := run.Written
		count := run.Read(p)
		if run.Written > before {
			index.Parts = append(index.Parts, partView{p, count})
			counts = append(counts, slog.Int(p.Path, count))
		}
	}
	layer.Add(slog.GroupAttrs("parts", counts...))
	writeIndex(run, index)
	warnOfGaps(run)
}

func warnOfGaps(run *part.Run) {
	var counts []string
	for _, gap := range run.Gaps {
		counts = append(counts, gap.Kind.Count(len(gap.Items)))
	}
	if len(counts) > 0 && run.Err() == nil {
		run.Job.Remark(indexName + " lists what the backup cannot give: " + strings.Join(counts, "; "))
	}
}

// A source runs the parts as far as their next entry.
type source struct {
	next func() (*convert.Entry, bool)
	stop func()
	err  error // why they stopped early
}

func (s *source) Next() (*convert.Entry, error) {
	if e, ok := s.next(); ok {
		return e, nil
	}
	if s.err != nil {
		return nil, s.err
	}
	return nil, io.EOF
}

func (s *source) Close() error {
	s.stop()
	return nil
}
