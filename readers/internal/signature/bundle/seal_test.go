package bundle

import (
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
)

// The tests of package inspect have the ways to tamper with a bundle.

func FuzzDescriptions(f *testing.F) {
	nested := map[string]build.Code{"MacOS/tool": build.MachO("", build.CodeOptions{}, build.ARM)}
	for _, file := range build.Bundle(build.BundleOptions{Files: build.Tree{build.NewFile("a", ""), build.NewSymlink("b", "a")}, Nested: nested}).Tree {
		f.Add(file.Data, "Resources/.DS_Store")
	}
	f.Fuzz(func(t *testing.T, data []byte, name string) {
		ParseInfo(data)
		s, err := parseSeal(data)
		if err != nil {
			return
		}
		best := s.ruleFor(name)
		for _, r := range s.rules {
			if r.matcher.MatchString(name) && (best == nil || r.weight > best.weight) {
				t.Fatalf("%q is heavier than %+v", r.pattern, best)
			}
		}
	})
}
