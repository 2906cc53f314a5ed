package bundle

import (
	"cmp"
	"fmt"

	"github.com/unapple/unapple/readers/internal/document/plist"
)

// Info is what a bundle's Info.plist says. Any of it can be missing.
type Info struct {
	ID, Name, Version, Build, MinimumOS string

	// IconFiles are the names of the icon's files, often without their endings.
	IconFiles []string

	executable string
}

// ParseInfo takes what it can: a list that is not understood is sealed all the same.
func ParseInfo(data []byte) Info {
	list, err := plist.ParseList(data)
	if err != nil {
		list, _ = plist.ParseText(data)
	}
	top := dictOf(list.Value)
	info := Info{
		ID:         textOf(top["CFBundleIdentifier"]),
		Name:       cmp.Or(textOf(top["CFBundleDisplayName"]), textOf(top["CFBundleName"])),
		Version:    textOf(top["CFBundleShortVersionString"]),
		Build:      textOf(top["CFBundleVersion"]),
		MinimumOS:  cmp.Or(textOf(top["LSMinimumSystemVersion"]), textOf(top["MinimumOSVersion"])),
		executable: textOf(top["CFBundleExecutable"]),
	}
	primary := func(key string) dict { return dictOf(dictOf(top[key])["CFBundlePrimaryIcon"]) }
	for _, place := range []dict{top, primary("CFBundleIcons"), primary("CFBundleIcons~ipad")} {
		files, _ := place["CFBundleIconFiles"].(plist.Array)
		for _, file := range append(plist.Array{place["CFBundleIconFile"], place["CFBundleIconName"]}, files...) {
			if name := textOf(file); name != "" {
				info.IconFiles = append(info.IconFiles, name)
			}
		}
	}
	return info
}

// A dict is a dictionary as a Mac reads it: of two equal keys, the last counts.
type dict map[string]plist.Value

// dictOf returns nil for any other value.
func dictOf(v plist.Value) dict {
	pairs, ok := v.(plist.Dict)
	if !ok {
		return nil
	}
	d := make(dict, len(pairs))
	for _, p := range pairs {
		d[textOf(p.Key)] = p.Value
	}
	return d
}

// textOf also takes a number, as which a version is sometimes stored.
func textOf(v plist.Value) string {
	switch v := v.(type) {
	case plist.String:
		return string(v)
	case plist.Int, plist.Real:
		return fmt.Sprint(v)
	}
	return ""
}
