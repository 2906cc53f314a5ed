package convert_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func sourceOf(entries ...*convert.Entry) convert.Source {
	return convert.SourceFunc(func() (*convert.Entry, error) {
		if len(entries) == 0 {
			return nil, io.EOF
		}
		e := entries[0]
		entries = entries[1:]
		return e, nil
	})
}

func TestUnreadableAttributeCostsOnlyItself(t *testing.T) {
	source := func() convert.Source {
		return sourceOf(&convert.Entry{Path: "a", Unreadable: []convert.UnreadableXattr{
			{Name: "com.apple.quarantine", Err: convert.ErrChecksum},
			{Name: "tag", Err: convert.ErrChecksum},
		}})
	}
	for policy, warnings := range map[convert.XattrPolicy]int{convert.XattrsAll: 1, convert.XattrsKeep: 1, convert.XattrsNone: 0} {
		var got rig.Collector
		report, err := convert.Run(t.Context(), &got, source(), convert.Options{Xattrs: policy})
		rig.Check(t, errors.Join(err, errors.Join(report.LeftOut...)))
		rig.Equal(t, rig.Paths(got.Tree), []string{"a"})
		rig.Equal(t, len(report.Warnings), warnings)
	}
	report, err := convert.Verify(t.Context(), source(), convert.Options{Xattrs: convert.XattrsNone})
	rig.Check(t, err)
	rig.WantError(t, errors.Join(report.LeftOut...), `"a"`, `"tag"`, "quarantine", "checksum")
}

func TestMissingEntryNeedsNoKeepGoing(t *testing.T) {
	src := sourceOf(
		&convert.Entry{Path: "gone", Err: convert.ErrMissing},
		&convert.Entry{Path: "unwanted", Err: convert.ErrMissing},
		&convert.Entry{Path: "here"},
	)
	var got rig.Collector
	report, err := convert.Run(t.Context(), &got, src, convert.Options{Exclude: []string{"unwanted"}})
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(got.Tree), []string{"here"})
	rig.Equal(t, fmt.Sprint(report.LeftOut), `[entry "gone": its content is missing]`)
}

type listing struct {
	rig.Collector
	job *convert.Job
}

func (*listing) Listing() bool           { return true }
func (l *listing) Join(job *convert.Job) { l.job = job }

func TestJobTellsASourceWhatIsWanted(t *testing.T) {
	var l listing
	_, err := convert.Run(t.Context(), &l, sourceOf(), convert.Options{Include: []string{"**/*.jpg"}, Exclude: []string{"tmp"}})
	rig.Check(t, err)
	rig.Equal(t, l.job.Listing(), true)
	rig.Equal(t, new(convert.Job).Listing(), false)
	for path, want := range map[string]bool{"a/b.jpg": true, "a/b.png": false, "tmp/b.jpg": false} {
		rig.Equal(t, l.job.Selects(path), want)
	}
}

func TestLateDetailsAreReported(t *testing.T) {
	src := sourceOf(&convert.Entry{Path: "a"}, &convert.Entry{Path: "a", Type: convert.TypeXattrs, Dropped: []string{"ACLs"}})
	report, err := convert.Run(t.Context(), new(rig.Collector), src, convert.Options{})
	rig.Check(t, err)
	rig.Equal(t, report.Losses, []convert.Loss{{Kind: "ACLs are not kept", Count: 1, Path: "a"}})
}

// fussyDisk refuses colons and ignores letter case, but tells Unicode forms apart.
type fussyDisk struct{ rig.Collector }

func (*fussyDisk) Refuses(name string) bool { return strings.Contains(name, ":") }
func (*fussyDisk) Fold(name string) string  { return strings.ToLower(name) }

func TestNamesFitRespellsOnlyWhatItMust(t *testing.T) {
	source := func() convert.Source {
		return sourceOf(
			&convert.Entry{Path: "link", Type: convert.TypeSymlink, Link: "10:30:00.jpg"},
			&convert.Entry{Path: "10:30:00.jpg"}, &convert.Entry{Path: "why?"},
			&convert.Entry{Path: "README"}, &convert.Entry{Path: "readme"},
			&convert.Entry{Path: "e\u0301"}, &convert.Entry{Path: "\u00e9"},
		)
	}
	var disk fussyDisk
	report, err := convert.Run(t.Context(), &disk, source(), convert.Options{Names: convert.NamesFit})
	rig.Check(t, err)
	rig.Equal(t, rig.Paths(disk.Tree), []string{"10_30_00.jpg", "why?", "README", "readme~2", "e\u0301", "\u00e9", "link"})
	rig.Equal(t, disk.Tree[6].Link, "10_30_00.jpg")
	rig.Equal(t, len(report.Losses), 2)

	var archive rig.Collector
	_, err = convert.Run(t.Context(), &archive, source(), convert.Options{Names: convert.NamesFit})
	rig.Check(t, err)
	rig.Equal(t, archive.Tree[1].Path, "10:30:00.jpg")
}

func TestGlobsThatPassOverSubfolders(t *testing.T) {
	for _, c := range []struct {
		opts       convert.Options
		passedOver []string
		warnings   string
	}{
		{convert.Options{Include: []string{"*.txt"}}, []string{"*.txt"}, ""},
		{convert.Options{Exclude: []string{"*.txt"}}, []string{"*.txt"}, ""},
		{convert.Options{Include: []string{"./*.txt"}}, nil, ""},
		{convert.Options{Include: []string{"*.txt", "d"}}, nil, ""},
		{convert.Options{Include: []string{"*.jpg"}}, nil, `the pattern "*.jpg" matched nothing; "**/*.jpg" would match in every folder`},
		{convert.Options{Include: []string{"*.gif"}}, nil, `the pattern "*.gif" matched nothing`},
	} {
		src := sourceOf(&convert.Entry{Path: "a.txt"}, &convert.Entry{Path: "d/b.txt"}, &convert.Entry{Path: "d/c.jpg"})
		report, err := convert.Run(t.Context(), new(rig.Collector), src, c.opts)
		rig.Check(t, err)
		rig.Equal(t, report.PassedOver, c.passedOver)
		rig.Equal(t, strings.Join(report.Warnings, "|"), c.warnings)
	}
}
