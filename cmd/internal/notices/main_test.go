package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func moduleWith(t *testing.T, files ...build.File) goPackage {
	root := filepath.Join(t.TempDir(), "module")
	rig.Check(t, build.WriteFolder(root, append(files, build.NewFile("used/code.go", ""))))
	return goPackage{Root: root, Dir: filepath.Join(root, "used"), Module: &goModule{Path: "example.org/lib", Version: "v1.2.3"}}
}

func TestEachLicenceAboveAPackageComesOnce(t *testing.T) {
	p := moduleWith(t,
		build.NewFile("LICENSE", "of the module"), build.NewFile("used/COPYING.txt", "of borrowed code"),
		build.NewFile("unused/LICENSE", "not in the program"), build.NewFile("used/license.go", "not a notice"))
	text, err := notices([]goPackage{p, p})
	rig.Check(t, err)
	rig.Contains(t, text, "example.org/lib v1.2.3: LICENSE\n", "example.org/lib v1.2.3: used/COPYING.txt\n", "of borrowed code")
	rig.Equal(t, strings.Count(text, "of the module"), 1)
	rig.Equal(t, strings.Contains(text, "not "), false)
}

func TestOnlyOurOwnModuleMayLackALicence(t *testing.T) {
	p := moduleWith(t)
	_, err := notices([]goPackage{p})
	rig.WantError(t, err, "example.org/lib", "no licence")
	p.Module.Main = true
	_, err = notices([]goPackage{p})
	rig.Check(t, err)
}

func TestTheUnlicenseIsALicence(t *testing.T) {
	text, err := notices([]goPackage{moduleWith(t, build.NewFile("UNLICENSE", "in the public domain"))})
	rig.Check(t, err)
	rig.Contains(t, text, "in the public domain")
}
