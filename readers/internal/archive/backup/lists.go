package backup

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"time"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// lists is what the three property lists say. What they do not say is zero.
type lists struct {
	device, model, system string
	date                  time.Time
	state                 string

	encrypted        bool
	keybag, indexKey []byte
	// manifestErr is why Manifest.plist cannot be read. It names that file.
	manifestErr error
}

// readLists does without a list that is damaged. It is still copied as it is.
func readLists(folder format.Folder) lists {
	info, _ := readDict(folder, infoName)
	status, _ := readDict(folder, statusName)
	manifest, err := readDict(folder, manifestName)
	lockdown, _ := manifest.Get("Lockdown").(plist.Dict)

	var l lists
	l.device = firstText(info.Get("Device Name"), lockdown.Get("DeviceName"))
	l.model = firstText(info.Get("Product Type"), lockdown.Get("ProductType"))
	l.system = firstText(info.Get("Product Version"), lockdown.Get("ProductVersion"))
	l.date = firstDate(info.Get("Last Backup Date"), status.Get("Date"), manifest.Get("Date"))
	l.state = firstText(status.Get("SnapshotState"))

	switch flag := manifest.Get("IsEncrypted").(type) {
	case plist.Bool:
		l.encrypted = bool(flag)
	case plist.Int:
		l.encrypted = flag != 0
	}
	l.keybag, _ = manifest.Get("BackupKeyBag").(plist.Data)
	l.indexKey, _ = manifest.Get("ManifestKey").(plist.Data)
	switch {
	case isAbsent(err):
		l.manifestErr = fmt.Errorf("%s is missing", manifestName)
	case err != nil:
		l.manifestErr = inFile(manifestName, err)
	}
	return l
}

func readDict(folder format.Folder, name string) (plist.Dict, error) {
	data, err := format.ReadMember(folder, name, limit.PlistSize)
	if err != nil {
		return nil, err
	}
	return parseDict(data)
}

func parseDict(data []byte) (plist.Dict, error) {
	v, err := words.Parse(data)
	if err != nil {
		return nil, err
	}
	dict, ok := v.(plist.Dict)
	if !ok {
		return nil, errors.New("the property list is not a dictionary")
	}
	return dict, nil
}

func firstText(values ...plist.Value) string {
	for _, v := range values {
		if s, ok := v.(plist.String); ok && s != "" {
			return string(s)
		}
	}
	return ""
}

func firstDate(values ...plist.Value) time.Time {
	for _, v := range values {
		if d, ok := v.(plist.Date); ok && math.Abs(float64(d)) < math.MaxUint32 {
			return time.Unix(plist.Epoch+int64(d), 0).UTC()
		}
	}
	return time.Time{}
}

// contentsEncrypted is what the lists suggest of a backup whose index is plain. If there
// is a key for that index, another program has decrypted it, and most likely the rest too.
func (l lists) contentsEncrypted() bool { return l.encrypted && l.indexKey == nil }

func (l lists) fields() []slog.Attr {
	var fields []slog.Attr
	add := func(key, value string) {
		if value != "" {
			fields = append(fields, slog.String(key, value))
		}
	}
	add("device", l.device)
	add("model", l.model)
	add("system_version", l.system)
	if !l.date.IsZero() {
		fields = append(fields, slog.Time("date", l.date))
	}
	add("state", l.state)
	return fields
}

// label gives a backup's device and date.
func label(stored format.Folder) string {
	folder, _ := inAnyCase(stored) // one that cannot be listed has no label
	l := readLists(folder)
	var parts []string
	if device := cmp.Or(l.device, l.model); device != "" {
		parts = append(parts, device)
	}
	if !l.date.IsZero() {
		parts = append(parts, l.date.Format("2006-01-02 15:04 UTC"))
	}
	return strings.Join(parts, ", ")
}
