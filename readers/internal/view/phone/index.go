package phone

import (
	"bytes"
	"cmp"
	_ "embed" // for the template
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/view/phone/calls"
	"github.com/unapple/unapple/readers/internal/view/phone/page"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

const indexName = "index.html"

var (
	//go:embed index.html
	indexText string
	//go:embed index.css
	indexStyle string

	indexTemplate = page.New(indexText, indexStyle)
)

// A device is what a backup says of the phone. What it does not say is zero.
type device struct {
	Name, Model, System string
	Date                time.Time
	IsPlain             bool // not encrypted
}

// describeDevice reads the backup's layer, and passes its description on to the view's.
func describeDevice(from, to *format.Layer) (d device) {
	texts := map[string]*string{"device": &d.Name, "model": &d.Model, "system_version": &d.System}
	for _, field := range from.Fields {
		switch text := texts[field.Key]; {
		case text != nil:
			*text = strings.ToValidUTF8(field.Value.String(), "\uFFFD")
			to.Add(field)
		case field.Key == "date" && field.Value.Kind() == slog.KindTime:
			d.Date = field.Value.Time()
			to.Add(field)
		case field.Key == "encrypted":
			d.IsPlain = field.Value.Equal(slog.BoolValue(false))
		}
	}
	return d
}

type indexView struct {
	device
	Parts      []partView
	IsFiltered bool

	Title  string
	Zone   *time.Location
	Zones  string
	Gaps   []part.Gap
	Damage []string
}

// LacksCalls reports whether there is no call history because the backup is not encrypted.
func (v indexView) LacksCalls() bool {
	isCalls := func(p partView) bool { return p.Path == calls.Part.Path }
	return v.IsPlain && !v.IsFiltered && !slices.ContainsFunc(v.Parts, isCalls)
}

type partView struct {
	part.Part
	Count int
}

// Link leads to the part's first page, or else to its folder or file.
func (p partView) Link() string {
	if strings.Contains(p.Path, ".") {
		return part.Link(p.Path)
	}
	if p.Count == 0 { // it has only files that no row leads to
		return part.Link(p.Path + "/")
	}
	return part.Link(p.Path + "/" + p.Start)
}

// Title is the part's path without its extension.
func (p partView) Title() string {
	stem, _ := part.Split(p.Path)
	return stem
}

func writeIndex(run *part.Run, view indexView) {
	view.Title, view.Zone, view.Gaps = cmp.Or(view.Name, "iPhone backup"), run.Zone, run.Gaps
	view.Date = view.Date.In(run.Zone)
	var zones page.Zones
	zones.Add(view.Date)
	view.Zones = zones.String()
	for _, err := range run.Damage {
		view.Damage = append(view.Damage, strings.ToValidUTF8(err.Error(), "\uFFFD"))
	}
	var out bytes.Buffer
	if err := indexTemplate().ExecuteTemplate(&out, "index", view); err != nil {
		run.Stop(err)
	}
	run.Write(indexName, time.Time{}, out.Bytes())
}
