package convert_test

import (
	"errors"
	"fmt"
	"io"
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
	for policy, warnings := range map[convert.XattrPolicy]int{convert.XattrsAll: 2, convert.XattrsKeep: 1, convert.XattrsNone: 0} {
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
