package notes

import (
	"path"
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/unapple/unapple/readers/internal/view/phone/part"
)

// oldDatabase has the notes of iOS 8 and before, and still those that are kept in a mail
// account. Their bodies are HTML.
const oldDatabase = "HomeDomain/Library/Notes/notes.sqlite"

// readOld writes the text of those notes, and returns their number.
func readOld(run *part.Run) (count int) {
	db := run.Database(oldDatabase)
	var dir string
	for row := range db.Table("ZNOTE").Rows() {
		if row.Bool("ZDELETEDFLAG") {
			continue
		}
		if dir == "" {
			dir = path.Join(top, run.Names.File(top, "Older notes"))
		}
		body, _ := db.Table("ZNOTEBODY").Find(row.Int("ZBODY"))
		lines := new(document).inline([]span{{text: htmlText(body.Text("ZCONTENT"))}})
		name := run.Names.File(dir, part.Title(row.Text("ZTITLE"))+".md")
		run.Write(path.Join(dir, name), row.Time("ZMODIFICATIONDATE"), []byte(strings.Join(lines, lineBreak)+"\n"))
		count++
	}
	return count
}

var lineTags = []string{"br", "div", "p", "li", "tr", "h1", "h2", "h3", "blockquote"}

// htmlText returns the words of a page, with a newline where a line ends.
func htmlText(page string) string {
	var text strings.Builder
	tokens := html.NewTokenizer(strings.NewReader(page))
	for previous := ""; tokens.Next() != html.ErrorToken; {
		token := tokens.Token()
		switch {
		case token.Type == html.TextToken && previous != "style" && previous != "script":
			text.WriteString(token.Data)
		case token.Type != html.TextToken && slices.Contains(lineTags, token.Data):
			text.WriteString("\n")
		}
		if previous = ""; token.Type == html.StartTagToken {
			previous = token.Data
		}
	}
	return text.String()
}
