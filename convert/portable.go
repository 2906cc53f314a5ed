package convert

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"unicode/utf8"
)

var windowsDevices = []string{"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"}

// portableName returns name as Windows accepts it.
func portableName(name string) string {
	var b strings.Builder
	for i, r := range name {
		switch {
		case r == utf8.RuneError && !strings.HasPrefix(name[i:], "\uFFFD"):
			fmt.Fprintf(&b, "%%%02X", name[i])
		case r < ' ' || r == 0x7f || strings.ContainsRune(`<>:"|?*\`, r):
			b.WriteByte('_')
		default:
			b.WriteRune(r)
		}
	}
	name = b.String()
	if trimmed := strings.TrimRight(name, ". "); trimmed != name {
		name = trimmed + strings.Repeat("_", len(name)-len(trimmed))
	}
	stem, _, _ := strings.Cut(name, ".")
	device := strings.ToUpper(strings.TrimRight(stem, " "))
	port := strings.HasPrefix(device, "COM") || strings.HasPrefix(device, "LPT")
	if slices.Contains(windowsDevices, device) ||
		port && utf8.RuneCountInString(device) == 4 && strings.ContainsAny(device[3:], "0123456789¹²³") {
		name = stem + "_" + name[len(stem):]
	}
	return fitName(splitExt(name))
}

func splitExt(name string) (stem, ext string) {
	const longest = 32
	ext = path.Ext(name)
	if ext == name || len(ext) > longest {
		ext = ""
	}
	return name[:len(name)-len(ext)], ext
}

// fitName shortens stem so that the name fits the 255 bytes that disks allow.
func fitName(stem, suffix string) string {
	const longest = 255
	if room := longest - len(suffix); len(stem) > room {
		stem = strings.ToValidUTF8(stem[:room-1], "") + "_"
	}
	return stem + suffix
}
