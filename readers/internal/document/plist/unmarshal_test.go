package plist

import (
	"encoding/binary"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

type device struct {
	Name   string `plist:"Device Name"`
	Locked bool
	Size   int64
	Date   time.Time
	Parts  []struct{ Data []byte }
}

func TestUnmarshal(t *testing.T) {
	in := inUTF16(xmlList(`<dict>
		<key>Device Name</key><string>é&#27;</string> <key>Locked</key><true/> <key>Size</key><integer>-7</integer> <key>Other</key><integer>1</integer>
		<key>Date</key><date>2020-02-03T04:05:06Z</date>
		<key>Parts</key><array><dict><key>Data</key><data>YWJj</data></dict></array>
	</dict>`), binary.LittleEndian)
	want := device{"é\x1b", true, -7, time.Date(2020, 2, 3, 4, 5, 6, 0, time.UTC), []struct{ Data []byte }{{[]byte("abc")}}}
	var got device
	err := Unmarshal([]byte(in), &got)
	if diff := cmp.Diff(want, got); diff != "" || err != nil {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
}

func TestUnmarshalRefusals(t *testing.T) {
	for name, test := range map[string]struct{ in, want string }{
		"wrong type": {xmlList("<dict><key>Locked</key><string>no</string></dict>"), "Locked: a value is not of the type bool"},
		"doubling":   {binaryList(2, chain(40, 2)...), "property-list size limit"},
	} {
		if err := Unmarshal([]byte(test.in), new(device)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", name, err, test.want)
		}
	}
}
