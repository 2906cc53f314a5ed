package messages

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/view/phone/chat"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

type attachment struct {
	guid       string
	files      []chat.File // none for a preview, and two for a Live Photo
	transcript string
	isShown    bool
}

// extensions are for files whose names have none, by their media types.
var extensions = map[string]string{
	"image/jpeg": ".jpg", "image/png": ".png", "image/gif": ".gif", "image/heic": ".heic",
	"video/mp4": ".mp4", "video/quicktime": ".mov", "video/3gpp": ".3gp", "audio/amr": ".amr",
}

func (r *reader) loadAttachments(message int64) (found []attachment) {
	i, _ := slices.BinarySearchFunc(r.attachments, message, func(p pair, id int64) int { return cmp.Compare(p.first, id) })
	for ; i < len(r.attachments) && r.attachments[i].first == message && len(found) < mostBubbles; i++ {
		if row, ok := r.db.Table("attachment").Find(r.attachments[i].second); ok {
			found = append(found, attachment{guid: row.Text("guid"), files: r.files(row)})
		}
	}
	return found
}

func (r *reader) files(row store.Row) []chat.File {
	stored := row.Text("filename")
	_, storedName := path.Split(stored)
	file := chat.File{Name: cmp.Or(row.Text("transfer_name"), storedName), IsSticker: row.Bool("is_sticker")}
	if isPreview(file.Name) || isPreview(stored) {
		return nil
	}
	// The phone may have converted the file, and then only the stored name says what it is.
	stem, ext := part.Split(file.Name)
	if _, storedExt := part.Split(storedName); storedExt != "" && !strings.EqualFold(ext, storedExt) {
		file.Name = stem + storedExt
	} else if ext == "" && stem != "" {
		file.Name += extensions[row.Text("mime_type")]
	}
	// The path starts with "~" or with the home folder, which these two domains share.
	_, inLibrary, ok := strings.Cut(stored, "Library/")
	if !ok {
		return []chat.File{file}
	}
	inLibrary = path.Join("/", inLibrary)
	file.Paths = []string{"MediaDomain/Library" + inLibrary, "HomeDomain/Library" + inLibrary}

	storedStem, _ := part.Split(file.Paths[0])
	if video, ok := r.run.Find(storedStem + ".MOV"); ok && video.Path != file.Paths[0] {
		return []chat.File{file, {Name: stem + ".MOV", Paths: []string{video.Path}}}
	}
	return []chat.File{file}
}

// addAttachment does nothing for one that has been added.
func (b *body) addAttachment(number int64, a *attachment) {
	if a.isShown {
		return
	}
	a.isShown = true
	for i := range a.files {
		b.add(number, chat.Bubble{File: &a.files[i], Text: chat.Plain(a.transcript)})
	}
}
