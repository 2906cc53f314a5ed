package messages

import (
	"slices"
	"strconv"

	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/document/typedstream"
	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

// addEdits reads the column message_summary_info, a property list:
//
//	ec  for each edited part, by its number as text, its versions from first to last:
//	    d is the date, and t the text as a typedstream
//	rp  the numbers of the parts that were unsent
func (b *body) addEdits(summary []byte) {
	info := readDict(summary)
	edited, _ := info.Get("ec").(plist.Dict)
	for _, pair := range edited {
		number, _ := strconv.ParseInt(textOf(pair.Key), 10, 64)
		if !b.isFull() {
			b.addVersions(number, versions(pair.Value))
		}
	}
	unsent, _ := info.Get("rp").(plist.Array)
	for _, v := range unsent {
		if number, ok := v.(plist.Int); ok && !b.isFull() {
			b.insert(int64(number), chat.Bubble{Remark: "This message was unsent"})
		}
	}
}

// readDict returns nothing for a property list that is damaged: the message stands without it.
func readDict(data []byte) plist.Dict {
	if len(data) == 0 {
		return nil
	}
	parsed, _ := plist.Parse(data)
	dict, _ := parsed.(plist.Dict)
	return dict
}

func (b *body) addVersions(number int64, all []chat.Version) {
	if len(all) == 0 {
		return
	}
	last := len(all) - 1
	i := slices.Index(b.parts, number)
	if i < 0 {
		i = b.insert(number, chat.Bubble{Text: chat.Plain(all[last].Text)})
	}
	b.bubbles[i].Earlier = all[:last]
}

// insert puts a bubble before the later parts, and returns where.
func (b *body) insert(number int64, bubble chat.Bubble) int {
	i := slices.IndexFunc(b.parts, func(n int64) bool { return n >= number })
	if i < 0 {
		i = len(b.parts)
	}
	b.bubbles, b.parts = slices.Insert(b.bubbles, i, bubble), slices.Insert(b.parts, i, number)
	return i
}

func versions(list plist.Value) (all []chat.Version) {
	const most = 16 // Messages allows five edits
	items, _ := list.(plist.Array)
	for _, item := range items[max(len(items)-most, 0):] {
		dict, _ := item.(plist.Dict)
		styled, _ := dict.Get("t").(plist.Data)
		var version chat.Version
		version.Text, _, _ = typedstream.ReadAttributedString(styled) // a damaged one shows as empty
		switch seconds := dict.Get("d").(type) {
		case plist.Real:
			version.Time = store.Time(float64(seconds))
		case plist.Int:
			version.Time = store.Time(float64(seconds))
		}
		all = append(all, version)
	}
	return all
}
