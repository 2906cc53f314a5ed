//go:build unix

package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"regexp"
	"strings"

	"github.com/unapple/unapple/golden/testdata/build"
)

// A phoneJob converts a backup that has much of one part.
type phoneJob struct {
	part  string // as the view names it
	count int
	files func(count int) build.Tree
}

var allPhoneJobs = []phoneJob{
	{"Messages", 500_000, manyMessages},
	{"Messages", 5_000_000, manyMessages},
	{"Photos", 50_000, manyPhotos},
	{"Photos", 500_000, manyPhotos},
}

func phoneJobs() {
	fmt.Println("\n| Job | Time | CPU time | Peak memory |\n|---|---|---|---|")
	for _, job := range allPhoneJobs {
		name := fmt.Sprintf("phone view of %d %s, to zip", job.count, strings.ToLower(job.part))
		if strings.Contains(name, *only) {
			u := job.run()
			fmt.Printf("| %s | %s | %s | %s |\n", name, seconds(u.Wall), seconds(u.CPU), mebibytes(u.Memory))
		}
	}
}

func (job phoneJob) run() usage {
	backup := fmt.Sprintf("phone-%s-%d", job.part, job.count)
	once(backup, func() { check(build.WriteFolder("new", build.Backup(job.files(job.count), build.BackupOptions{}))) })
	counted := regexp.MustCompile(fmt.Sprintf(`"%s": *%d\b`, job.part, job.count))
	if !counted.Match(output("info", "--json", "--view", "phone", backup)) {
		log.Fatalf("the view of %s has another count", backup)
	}
	return repeated(min(*runs, 3), "o.zip", "convert --view phone "+backup+" o.zip")
}

// wideTable has, after the given columns, as many others as a phone's table does.
func wideTable(name, columns string, others, rows int, row func(id int) []build.SQLValue) build.SQLTable {
	for i := range others {
		columns += fmt.Sprintf(", other%d", i)
	}
	return build.SQLTable{Name: name, Columns: columns, Rows: func(yield func([]build.SQLValue) bool) {
		for id := 1; id <= rows; id++ {
			if !yield(append(row(id), make([]build.SQLValue, others)...)) {
				return
			}
		}
	}}
}

func number(n int) build.SQLValue { return build.SQLInt64(int64(n)) }

func textf(format string, args ...any) build.SQLValue {
	return build.SQLText(fmt.Sprintf(format, args...))
}

// manyMessages has n messages over ten years, a third of them with one person. Their text is
// only in typedstreams. One in ten is styled, one in ten has a reaction, one in twenty is a reply
// and one in a hundred has a picture.
func manyMessages(n int) build.Tree {
	const chats, tenYears = 300, 10 * 365 * 24 * 3600
	rows, pictures := n+n/10, n/100
	r := rand.New(rand.NewPCG(1, 0))
	prose := build.Prose(1 << 20)
	chatOf := func(id int) int {
		if id > n {
			id = (id - n) * 10
		}
		if id%3 == 0 {
			return 1
		}
		return 1 + id*7%chats
	}
	guid := func(id int) string { return fmt.Sprintf("%08X-0000-4000-8000-%012X", uint32(id)*2654435761, id) }
	summary := build.SQLBlob(build.BinaryList(map[string]any{"amc": 0, "ust": true}))
	columns := "guid, attributedBody, handle_id, is_from_me, service, date, message_summary_info, " +
		"associated_message_type, associated_message_guid, thread_originator_guid"
	messages := wideTable("message", columns, 80, rows, func(id int) []build.SQLValue {
		sent, kind, target, thread := id, 0, build.SQLValue{}, build.SQLValue{}
		switch {
		case id > n:
			sent = (id - n) * 10
			kind, target = 2000+id%6, textf("p:0/%s", guid(sent))
		case id%20 == 0:
			thread = build.SQLText(guid(id - 3))
		}
		text := prose[r.IntN(len(prose)-200):][:1+r.IntN(120)]
		body := build.StyledMessage(build.MessageRun{Text: text, Attributes: []any{"__kIMMessagePartAttributeName", 0}})
		if id%10 == 1 {
			body = build.Message("So " + text)
		}
		date := (450_000_000 + int64(sent)*tenYears/int64(n)) * 1e9
		return []build.SQLValue{
			build.SQLText(guid(id)), build.SQLBlob(body), number(chatOf(id)), number(r.IntN(2)), build.SQLText("iMessage"),
			build.SQLInt64(date), summary, number(kind), target, thread,
		}
	})
	address := func(id int) []build.SQLValue { return []build.SQLValue{textf("+1555555%04d", id)} }
	picture := func(id int) string {
		return fmt.Sprintf("Library/SMS/Attachments/%02x/%s/IMG_%04d.jpg", id%256, guid(id), id%10000)
	}
	tree := build.Tree{build.NewDatabase("HomeDomain/Library/SMS/sms.db",
		messages,
		wideTable("handle", "id", 4, chats, address),
		wideTable("chat", "chat_identifier", 25, chats, address),
		wideTable("chat_message_join", "chat_id, message_id", 1, rows, func(id int) []build.SQLValue {
			return []build.SQLValue{number(chatOf(id)), number(id)}
		}),
		wideTable("attachment", "filename", 22, pictures, func(id int) []build.SQLValue {
			return []build.SQLValue{textf("~/%s", picture(id))}
		}),
		wideTable("message_attachment_join", "message_id, attachment_id", 0, pictures, func(id int) []build.SQLValue {
			return []build.SQLValue{number(id * 100), number(id)}
		}),
	)}
	for id := 1; id <= pictures; id++ {
		tree = append(tree, build.NewFile("MediaDomain/"+picture(id), build.Noise(byte(id), 2000)))
	}
	return tree
}

// manyPhotos has n small pictures, each with a row, a thumbnail and twenty attributes.
func manyPhotos(n int) (tree build.Tree) {
	const media = "CameraRollDomain/Media/"
	dir := func(id int) string { return fmt.Sprintf("DCIM/%dAPPLE", 100+id/1000) }
	name := func(id int) string { return fmt.Sprintf("IMG_%04d.HEIC", id%10000) }
	var attributes []string
	for i := range 20 {
		attributes = append(attributes, fmt.Sprintf("com.apple.assetsd.attribute%d", i), "sixteen bytes...")
	}
	for id := 1; id <= n; id++ {
		tree = append(tree,
			build.WithXattrs(build.NewFile(media+dir(id)+"/"+name(id), build.Noise(byte(id), 2000)), attributes...),
			build.NewFile(media+"PhotoData/Thumbnails/V2/"+dir(id)+"/"+name(id)+"/5005.JPG", "thumbnail"))
	}
	return append(tree, build.NewDatabase(media+"PhotoData/Photos.sqlite",
		wideTable("ZASSET", "ZDIRECTORY, ZFILENAME, ZDATECREATED", 110, n, func(id int) []build.SQLValue {
			return []build.SQLValue{build.SQLText(dir(id)), build.SQLText(name(id)), number(450_000_000 + id*(300_000_000/n))}
		}),
		wideTable("ZADDITIONALASSETATTRIBUTES", "ZASSET, ZORIGINALFILENAME, ZTIMEZONEOFFSET", 80, n, func(id int) []build.SQLValue {
			return []build.SQLValue{number(id), build.SQLText(name(id)), number(3600)}
		}),
	))
}
