package convert_test

import (
	"errors"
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
